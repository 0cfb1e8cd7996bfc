// The size of the fast engine's output beside core's. Both are deterministic.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { KiB, noise, Random, text } from '../support/data';

const SIZE = 300 * KiB;
const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const sizeOf = (module, data, level) => module.deflateRawSync(data, { level }).length;

function expectNearCore(data, levels, limit = 1.05): void {
  for (const level of levels) {
    const ratio = sizeOf(zlib, data, level) / sizeOf(core, data, level);
    expect(ratio, `level ${level}`).toBeLessThan(limit);
  }
}

test('text is near core at every level, and no level gives more than the one below', () => {
  const data = text(SIZE);
  expectNearCore(data, LEVELS);
  const sizes = LEVELS.map((level) => sizeOf(zlib, data, level));
  expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
});

// Levels that take only some positions must not miss all of a pattern's.
test.each([1, 2, 3, 4, 7, 100])('patterns of %i bytes are near core', (period) => {
  for (let seed = 0; seed < 6; seed++) {
    const data = Buffer.alloc(SIZE, noise(period, seed));
    expectNearCore(data, LEVELS.slice(1));
    expectNearCore(data, [1], 1.1);
  }
});

test('runs of flat colour are near core up to the default level', () => {
  const random = new Random(1);
  const palette = Array.from({ length: 40 }, (_, seed) => noise(3, seed));
  const runs = Array.from({ length: 3000 }, () =>
    Buffer.alloc(3 * random.between(1, random.pick([12, 12, 12, 200])), random.pick(palette)),
  );
  expectNearCore(Buffer.concat(runs), [1, 6]);
});
