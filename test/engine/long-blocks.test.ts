// Blocks that are long enough for the decoder to start at several places in them at once.
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { balanced, BitWriter, END, range, staircase } from '../support/bit-writer.mjs';
import { digest, KiB, KINDS, Random } from '../support/data';
import { outcome, trickle } from '../support/outcome';

const withLength = (bits, symbols) => Object.fromEntries(symbols.map((symbol) => [symbol, bits]));
const ALL_CODES = { litLens: balanced(range(0, 286)), distances: balanced(range(0, 30)) };
// Nearly all of ALL_CODES have 8 bits, and the records leave such a code to the fast loop.
const UNEVEN_CODES = {
  ...ALL_CODES,
  litLens: Object.fromEntries([
    [0, 1],
    ...Object.entries(balanced(range(1, 286))).map(([symbol, bits]) => [symbol, bits + 1]),
  ]),
};
const growingRuns = (random, index) =>
  random.below(2 + (index >> 7)) > 0
    ? random.below(256)
    : { length: 3 + random.size(70), distance: 1 + random.size(300) };
const anyMatch = (random) => ({ length: random.between(3, 258), distance: 1 + random.size(32767) });
/** 58 literals have 6 bits, and the last 8 of those are not ASCII. The other codes have 4 to 13. */
const SEXTET_CODES = {
  litLens: {
    0: 4,
    ...withLength(6, range(78, 136)),
    ...Object.fromEntries([1, 257, 2, 270, 3, 4, 5].map((symbol, i) => [symbol, 7 + i])),
    [END]: 13,
    285: 6,
  },
  distances: ALL_CODES.distances,
};
const sextetOr = (odds) => (random) => {
  if (random.below(odds) > 0) return random.between(78, 127);
  if (random.below(3) > 0) return random.pick([0, 1, 2, 3, 4, 5, 128, 135]);
  return { length: random.pick([3, 24, 258]), distance: 1 + random.size(32767) };
};

const SHAPES = {
  'codes that never fall into step': {
    codes: { litLens: { ...withLength(4, range(0, 12)), ...withLength(8, range(193, 257)) } },
    token: (random) => (random.below(4) > 0 ? random.below(12) : random.between(193, 255)),
  },
  'literals of one length': {
    codes: { litLens: balanced([...range(0, 63), END, 257]), distances: balanced(range(0, 30)) },
    token: (random) => (random.below(40) > 0 ? random.below(63) : { length: 3, distance: 9000 }),
  },
  'literals of six bits, and seldom anything else': { codes: SEXTET_CODES, token: sextetOr(70) },
  'codes of six bits, but often other tokens': { codes: SEXTET_CODES, token: sextetOr(9) },
  'tokens too long for four to a word': { codes: ALL_CODES, token: anyMatch },
  'symbols of 1 bit and of 15, in long turns': {
    codes: { litLens: staircase([0, END, ...range(1, 15)]) },
    token: (random, index) => (index % 3000 < 2500 ? 0 : random.between(11, 14)),
  },
  'runs of literals of every length': { codes: ALL_CODES, token: growingRuns },
  'long tokens under uneven codes': { codes: UNEVEN_CODES, token: anyMatch },
  'runs of literals under uneven codes': { codes: UNEVEN_CODES, token: growingRuns },
};

describe.each(Object.entries(SHAPES))('%s', (name, { codes, token }) => {
  const random = new Random(name.length);
  const dictionary = KINDS.noise(random, 32 * KiB);
  const writer = new BitWriter();
  writer.plain = [...dictionary];
  const tokens = range(0, 12_000).map((index) => token(random, index));
  const packed = writer
    .dynamic({ ...codes, final: true })
    .tokens([...tokens, END])
    .toBuffer();
  const plain = Buffer.from(writer.plain).subarray(dictionary.length);
  const expectAsCore = (input, options) =>
    expect(outcome(() => zlib.inflateRawSync(input, options))).toEqual(
      outcome(() => core.inflateRawSync(input, options)),
    );

  test('whole, and into exactly enough room', () => {
    expect(digest(zlib.inflateRawSync(packed, { dictionary }))).toBe(digest(plain));
    const output = Buffer.alloc(plain.length);
    expect(digest(zlib.inflateRawSync(packed, { dictionary, output }))).toBe(digest(plain));
  });

  test.each([500, 1500, 5000])('in writes of %i bytes', async (size) => {
    const pieces = range(0, Math.ceil(packed.length / size)).map((i) =>
      packed.subarray(i * size, (i + 1) * size),
    );
    expect(digest(await trickle(zlib.createInflateRaw({ dictionary }), pieces))).toBe(
      digest(plain),
    );
  });

  test('cut off, it gives as much as core', () => {
    const finishFlush = core.constants.Z_SYNC_FLUSH;
    for (let i = 0; i < 30; i++) {
      expectAsCore(packed.subarray(0, random.below(packed.length)), { dictionary, finishFlush });
    }
  });

  test("damaged, or with too little history, it has core's outcome", () => {
    for (let i = 0; i < 30; i++) {
      const damaged = Buffer.from(packed);
      damaged[random.below(packed.length)] ^= 1 << random.below(8);
      expectAsCore(damaged, { dictionary: dictionary.subarray(i % 2 ? 0 : random.size(32_000)) });
    }
  });
});
