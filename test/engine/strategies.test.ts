// What level 0 and each strategy guarantee, on the fast engine.
import { promisify } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { blocksOf } from '../support/blocks';
import { cut, digest, KiB, KINDS, Random, text } from '../support/data';
import { through } from '../support/outcome';

const { Z_FILTERED, Z_HUFFMAN_ONLY, Z_RLE, Z_FIXED } = core.constants;
const random = new Random(1);
const data = Buffer.concat(Object.values(KINDS).map((kind) => kind(random, 70 * KiB)));
const matchesOf = (blocks) => blocks.flatMap(({ matches }) => matches);

const CASES = [
  { name: 'level 0', level: 0, strategy: 0, holds: ({ type }) => type === 'stored' },
  {
    name: 'Z_HUFFMAN_ONLY',
    strategy: Z_HUFFMAN_ONLY,
    holds: ({ matches }) => matches.length === 0,
  },
  {
    name: 'Z_RLE',
    strategy: Z_RLE,
    holds: ({ matches }) => matches.every(({ distance }) => distance === 1),
  },
  { name: 'Z_FIXED', strategy: Z_FIXED, holds: ({ type }) => type !== 'dynamic' },
];

describe.each(CASES)('$name', ({ level = 6, strategy, holds }) => {
  const options = { engine: 'fast', level, strategy } as const;
  function expectKept(packed, plain = data) {
    expect(digest(core.inflateRawSync(packed))).toBe(digest(plain));
    expect(blocksOf(packed).every(holds)).toBe(true);
  }

  test('is what core keeps to, and the default does not', () => {
    expectKept(core.deflateRawSync(data, { level, strategy }));
    expect(blocksOf(zlib.deflateRawSync(data)).every(holds)).toBe(false);
  });

  test('holds at any level, for any size, and with threads', () => {
    for (const own of level === 0 ? [0] : [1, 6, 9]) {
      for (const plain of [data, data.subarray(0, 300), Buffer.alloc(0)]) {
        expectKept(zlib.deflateRawSync(plain, { ...options, level: own }), plain);
      }
    }
    expectKept(zlib.deflateRawSync(data, { ...options, threads: 2 }));
  });

  test.runIf(level > 0)('holds with optimal', () => {
    const plain = data.subarray(50 * KiB, 250 * KiB);
    expectKept(zlib.deflateRawSync(plain, { ...options, optimal: true }), plain);
  });

  test('gives the same bytes whatever the cuts', async () => {
    const streamed = await through(new zlib.DeflateRaw(options), cut(new Random(2), data));
    expect(digest(streamed)).toBe(digest(zlib.deflateRawSync(data, options)));
  });

  test.each([1, 2])('holds after params, with %i threads', async (threads) => {
    const stream = new zlib.DeflateRaw({ engine: 'fast', threads });
    const chunks = [];
    stream.on('data', (chunk) => chunks.push(chunk));
    stream.write(data);
    await promisify(stream.params).call(stream, level, strategy);
    const before = Buffer.concat(chunks).length;
    await new Promise((resolve) => stream.end(data).on('end', resolve));
    const packed = Buffer.concat(chunks);
    expect(digest(core.inflateRawSync(packed))).toBe(digest(Buffer.concat([data, data])));
    expect(blocksOf(packed.subarray(before)).every(holds)).toBe(true);
  });

  test('is near the size of core', () => {
    const theirs = core.deflateRawSync(data, { level, strategy }).length;
    expect(zlib.deflateRawSync(data, options).length / theirs).toBeLessThan(1.03);
  });
});

test('Z_FILTERED leaves short matches to the codes', () => {
  const plain = text(100 * KiB);
  const shortest = (strategy) => {
    const matches = matchesOf(blocksOf(zlib.deflateRawSync(plain, { engine: 'fast', strategy })));
    return matches.reduce((least, { length }) => Math.min(least, length), Infinity);
  };
  expect(shortest(Z_FILTERED)).toBeGreaterThan(shortest(0));
});
