import { expect, test } from 'vitest';
import { measure } from './measure';

const JOBS = 1_000_000;

test('a million mixed jobs end with flat memory', async () => {
  const { counts, samples } = await measure(
    ({ load, data }) => load('./test/slow/soak.cjs').soak(data),
    JOBS,
  );
  expect(Object.values(counts).reduce((sum, count) => sum + count)).toBe(JOBS);
  // The first samples hold the warming of pools and of the heap.
  const [early, late] = [samples.slice(2, 5), samples.slice(-3)];
  const mean = (part, key) => part.reduce((sum, sample) => sum + sample[key], 0) / part.length;
  const growth = (key) => mean(late, key) - mean(early, key);
  expect(growth('rss')).toBeLessThan(24);
  expect(growth('heapUsed')).toBeLessThan(1);
  expect(growth('external')).toBeLessThan(1);
});
