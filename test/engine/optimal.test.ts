// The option `optimal`.
import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { expect, test } from 'vitest';
import { blocksOf } from '../support/blocks';
import { runNode } from '../support/child';
import { cut, digest, KiB, KINDS, MiB, noise, Random, text } from '../support/data';
import { FORMATS } from '../support/formats';
import { through } from '../support/outcome';

const optimal = { optimal: true };
const { Z_SYNC_FLUSH, Z_FULL_FLUSH } = core.constants;

test.each(Object.keys(KINDS))('%s comes back, and is no larger than at level 9', (kind) => {
  for (const size of [0, 1, 3, 259, 5000, 100 * KiB]) {
    const data = KINDS[kind](new Random(size), size);
    const packed = zlib.deflateRawSync(data, optimal);
    expect(digest(core.inflateRawSync(packed))).toBe(digest(data));
    expect(packed.length).toBeLessThanOrEqual(core.deflateRawSync(data, { level: 9 }).length + 2);
    expect(packed.length).toBeLessThanOrEqual(zlib.compressBound(size, optimal));
  }
});

test.each(FORMATS)('every API gives the same $format', async ({ format, pack, unpack, Pack }) => {
  const data = text(600 * KiB);
  const packed = zlib[`${pack}Sync`](data, optimal);
  expect(digest(core[`${unpack}Sync`](packed))).toBe(digest(data));
  const others = [
    await promises[pack](data, { ...optimal, level: 0 }),
    await through(new zlib[Pack](optimal), cut(new Random(1), data)),
    new zlib.Deflater({ ...optimal, format }).end(data),
  ];
  expect(others.map(digest)).toEqual(others.map(() => digest(packed)));
});

// The cheapest way to a long match is then the start of another, cut shorter than is allowed.
test.each([0, 1, 2, 3, 4])('overlapping matches come back under strategy %i', (strategy) => {
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const letters = (count) => Buffer.from(Array.from({ length: count }, () => random.below(16)));
    const long = letters(258);
    const pairs = Array.from({ length: 30 }, () => {
      const lead = letters(random.between(3, 5));
      return [lead, long.subarray(0, random.between(14, 16)), letters(3), lead, long, letters(2)];
    });
    const data = Buffer.concat([long, ...pairs.flat()]);
    const packed = zlib.deflateRawSync(data, { ...optimal, strategy });
    expect(digest(core.inflateRawSync(packed))).toBe(digest(data));
  }
});

test('uses a dictionary', () => {
  const dictionary = noise(20_000);
  const data = dictionary.subarray(5000, 15_000);
  const packed = zlib.deflateSync(data, { ...optimal, dictionary });
  expect(packed.length).toBeLessThan(200);
  expect(digest(core.inflateSync(packed, { dictionary }))).toBe(digest(data));
});

test('keeps to a small window', () => {
  const blocks = blocksOf(zlib.deflateRawSync(text(50 * KiB), { ...optimal, windowBits: 9 }));
  const distances = blocks.flatMap(({ matches }) => matches.map(({ distance }) => distance));
  expect(distances.length).toBeGreaterThan(0);
  expect(distances.filter((distance) => distance > 512)).toEqual([]);
});

test('a flush gives out all that came before, and only a full one forgets it', () => {
  const deflater = new zlib.Deflater({ ...optimal, format: 'raw' });
  const message = noise(3000);
  const finishFlush = Z_SYNC_FLUSH;
  const first = deflater.push(message, Z_SYNC_FLUSH);
  expect(digest(core.inflateRawSync(first, { finishFlush }))).toBe(digest(message));
  expect(deflater.push(message, Z_FULL_FLUSH).length).toBeLessThan(100);
  expect(digest(core.inflateRawSync(deflater.end(message)))).toBe(digest(message));
});

test('works with threads', async () => {
  const data = text(1200 * KiB);
  const packed = await promises.gzip(data, { ...optimal, threads: 2 });
  expect(digest(core.gunzipSync(packed))).toBe(digest(data));
  expect(packed.length).toBeLessThan(zlib.gzipSync(data, { level: 9 }).length);
});

test('leaves the event loop free, and stops at a signal', async () => {
  const controller = new AbortController();
  const job = promises.gzip(text(8 * MiB), { ...optimal, signal: controller.signal });
  setImmediate(() => controller.abort());
  await expect(job).rejects.toMatchObject({ name: 'AbortError' });
});

test('is refused on the zlib engine, and if it is no boolean', () => {
  expect(() => zlib.gzipSync('a', { ...optimal, engine: 'zlib' })).toThrow(
    expect.objectContaining({ code: 'ERR_INVALID_ARG_VALUE' }),
  );
  expect(() => zlib.gzipSync('a', { optimal: 'yes' })).toThrow(
    expect.objectContaining({ code: 'ERR_INVALID_ARG_TYPE' }),
  );
});

test.each([
  { where: 'means nothing under register', flags: ['-r', 'quickflate/register'], id: 'node:zlib' },
  { where: 'is level 9 on the fallback', flags: ['--no-addons'], id: 'quickflate', level: 9 },
])('$where', async ({ flags, id, level = 1 }) => {
  const script = `
    const { gzipSync } = require('${id}');
    const data = require('node:fs').readFileSync('README.md');
    console.log(gzipSync(data, { level: 1, optimal: true }).equals(gzipSync(data, { level: ${level} })));`;
  expect((await runNode([...flags, '-e', script])).stdout).toBe('true\n');
});
