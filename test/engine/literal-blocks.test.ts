// Blocks without matches, which are written straight from their bytes.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { blocksOf } from '../support/blocks';
import { digest, KiB, Random } from '../support/data';

const options = { engine: 'fast', strategy: core.constants.Z_HUFFMAN_ONLY } as const;

function expectRestored(data: Buffer): void {
  const packed = zlib.deflateRawSync(data, options);
  expect(blocksOf(packed).map(({ type }) => type)).toEqual(['dynamic']);
  expect(digest(core.inflateRawSync(packed))).toBe(digest(data));
}

/** Each byte value is half as common as the one below, so the first has a code of one bit. */
function skewed(size: number, random: Random): Buffer {
  return Buffer.from(Array.from({ length: size }, () => Math.clz32(random.below(2 ** 16)) - 16));
}

test.each([2, 64, 100, 160])('of every length, from %i symbols', (symbols) => {
  const random = new Random(symbols);
  for (let size = 2000; size < 2130; size++) {
    expectRestored(Buffer.from(Array.from({ length: size }, () => 255 - random.below(symbols))));
  }
});

test.each([0, 1, 61, 64, 1023, 5000, 24 * KiB - 8])(
  'with the longest codes in a row at %i',
  (at) => {
    const data = skewed(24 * KiB, new Random(at));
    data.set([200, 201, 202, 203, 204, 205, 206, 207], at);
    expectRestored(data);
  },
);
