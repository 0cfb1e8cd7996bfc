// Loads packages twice: as they are, and under quickflate/register/all. The second changes the
// process, and each test file has its own.
import { createRequire } from 'node:module';
import { beforeEach } from 'vitest';
import { KINDS, type Random } from './data';

const load = createRequire(__filename);

/** For each name, the plain package and the patched one. */
export function loadTwice(names: string[]) {
  const before = new Set(Object.keys(load.cache));
  const plain = names.map((name) => load(name));
  for (const file of Object.keys(load.cache)) if (!before.has(file)) delete load.cache[file];
  load('quickflate/register/all');
  // Without a turn of the event loop, the streams that tests drop would leave later ones unpatched.
  beforeEach(() => load('quickflate/promises').gzip(''));
  return names.map((name, i) => ({ name, plain: plain[i], patched: load(name) }));
}

export const jobsSoFar = () => {
  const { compress, decompress } = load('quickflate').counters();
  return compress.jobs + decompress.jobs;
};

export function drawData(random: Random, most = 150_000): Uint8Array {
  const size = random.below(20) === 0 ? 0 : random.size(most);
  return new Uint8Array(random.pick(Object.values(KINDS))(random, size));
}

/** Often as it is, and otherwise cut, with a changed bit, or with bytes after its end. */
export function damage(random: Random, packed: Uint8Array): Uint8Array {
  const copy = Buffer.from(packed);
  const place = random.pick([
    random.below(copy.length),
    copy.length - random.size(9),
    random.size(40),
  ]);
  const choices = [
    () => copy,
    () => copy,
    () => copy.subarray(0, Math.max(place, 0)),
    () => copy.map((byte, i) => (i === place ? byte ^ (1 << random.below(8)) : byte)),
    () => Buffer.concat([copy, random.pick([copy, Buffer.alloc(9), Buffer.from('garbage')])]),
  ];
  return new Uint8Array(random.pick(choices)());
}

/** What a call gave or threw, in a form that can be compared. */
export function outcomeOf(call: () => unknown, shown: (value) => unknown) {
  try {
    return { value: shown(call()) };
  } catch (error) {
    const { name, message, code } = error;
    return { thrown: typeof error === 'string' ? error : { name, message, code } };
  }
}
