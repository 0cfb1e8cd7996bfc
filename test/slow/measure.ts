import { inChild } from '../support/child';

export const GiB = 2 ** 30;

/** Runs `main` as `inChild` does, and prints its result. `capMiB` limits its writable memory. */
export async function measure(main, data = null, { capMiB = 0 } = {}) {
  const under = capMiB > 0 ? ['prlimit', `--data=${capMiB * 2 ** 20}`] : [];
  const result = await inChild(main, { data, under, timeout: 1_000_000 });
  console.log(JSON.stringify(result));
  return result;
}
