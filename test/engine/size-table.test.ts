// The fast engine's sizes on drawn data, against a table that `vitest run -u` writes anew.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { draw, DRAWN } from '../support/drawn-data';

const LEVELS = [1, 2, 3, 6, 9];
const DRAWS = 8;

const inputs = Object.keys(DRAWN).flatMap((kind) =>
  Array.from({ length: DRAWS }, (_, seed) => ({ name: `${kind} ${seed}`, data: draw(kind, seed) })),
);
const sizeOf = (module, data, options) => module.deflateRawSync(data, options).length;

test('every size is as in the table', async () => {
  const rows = inputs.map(({ name, data }) => [
    name,
    data.length,
    ...LEVELS.map((level) => sizeOf(zlib, data, { level })),
  ]);
  const lines = [['input', 'bytes', ...LEVELS.map((level) => `level ${level}`)], ...rows].map(
    ([name, ...sizes]) => name.padEnd(14) + sizes.map((size) => String(size).padStart(9)).join(''),
  );
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('size-table.txt');
});

test.each(LEVELS)('level %i is smaller than core on the whole, and has no cliff', (level) => {
  // A few bytes more than next to nothing do not count.
  const ratios = inputs.map(
    ({ data }) =>
      sizeOf(zlib, data, { level }) / (sizeOf(core, data, { level }) + data.length / 1000),
  );
  expect(ratios.reduce((product, ratio) => product * ratio)).toBeLessThan(1);
  expect(Math.max(...ratios)).toBeLessThan(level < 6 ? 2 : 1.3);
});

test('optimal gives no more than any level', () => {
  for (const { name, data } of inputs.filter(({ data }) => data.length < 100_000)) {
    const least = Math.min(...LEVELS.map((level) => sizeOf(zlib, data, { level })));
    expect(sizeOf(zlib, data, { optimal: true }), name).toBeLessThanOrEqual(least);
  }
});
