// Blocks without matches, which are written straight from their bytes.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { blocksOf } from '../support/blocks';
import { digest, Random } from '../support/data';

const options = { engine: 'fast', strategy: core.constants.Z_HUFFMAN_ONLY } as const;

function expectRestored(data: Buffer): void {
  const packed = zlib.deflateRawSync(data, options);
  expect(blocksOf(packed).map(({ type }) => type)).toEqual(['dynamic']);
  expect(digest(core.inflateRawSync(packed))).toBe(digest(data));
}

/** Shares that are powers of two leave little room to shorten codes, so most rare bytes get 15 bits. */
function withRareBytesAt(at: number): Buffer {
  const random = new Random(at);
  const common = Array.from({ length: 8 }, (_, byte) =>
    Array(112 * 2 ** (7 - byte)).fill(byte),
  ).flat();
  const shuffled = common
    .map((byte) => ({ byte, place: random.below(2 ** 30) }))
    .sort((a, b) => a.place - b.place);
  const rare = Array.from({ length: 111 }, (_, index) => 100 + index);
  return Buffer.from(shuffled.map(({ byte }) => byte).toSpliced(at, 0, ...rare));
}

test.each([2, 64, 100, 160])('of every length, from %i symbols', (symbols) => {
  const random = new Random(symbols);
  for (let size = 2000; size < 2130; size++) {
    expectRestored(Buffer.from(Array.from({ length: size }, () => 255 - random.below(symbols))));
  }
});

// Four of those, after the bits of an unfinished byte, are more than a word holds.
test.each([0, 1, 61, 64, 1023, 5000, 28_560])('with codes of 15 bits in a row at %i', (at) => {
  expectRestored(withRareBytesAt(at));
});
