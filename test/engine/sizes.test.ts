// The size of the fast engine's output beside core's. Both are deterministic.
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { KiB, noise, Random, text } from '../support/data';
import { changelog, REAL_FILES, REGULAR_DATA, risingIntegers } from '../support/ordinary-data';

const SIZE = 300 * KiB;
const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const sizeOf = (module, data, level) => module.deflateRawSync(data, { level }).length;

function expectNearCore(data, levels, limit = 1.05): void {
  for (const level of levels) {
    const ratio = sizeOf(zlib, data, level) / sizeOf(core, data, level);
    expect(ratio, `level ${level}`).toBeLessThan(limit);
  }
}

test('text is near core at every level, and no level gives much more than a lower one', () => {
  const data = text(SIZE);
  expectNearCore(data, LEVELS);
  const sizes = LEVELS.map((level) => sizeOf(zlib, data, level));
  sizes.forEach((size, i) => expect(size / Math.min(...sizes.slice(0, i + 1))).toBeLessThan(1.001));
});

// Levels that take only some positions must not miss all of a pattern's.
test.each([1, 2, 3, 4, 7, 100])('patterns of %i bytes are near core', (period) => {
  for (let seed = 0; seed < 6; seed++) {
    const data = Buffer.alloc(SIZE, noise(period, seed));
    expectNearCore(data, LEVELS.slice(1));
    expectNearCore(data, [1], 1.1);
  }
});

// Every multiple of the period matches too, and costs more bits.
test.each([15, 50, 58])('a long pattern of %i bytes keeps to its own period', (period) => {
  const stretch = (_, seed) => Buffer.alloc(SIZE / 5, noise(period, seed));
  expectNearCore(Buffer.concat(Array.from({ length: 5 }, stretch)), [4, 6], 1.03);
});

// A sample goes by the valleys of the bytes, and these have next to none.
test.each([
  ['short runs', (first) => first],
  ['rising slopes', (first, at) => first + at],
  ['falling slopes', (first, at) => 255 - first - at],
])('%s are found at each level that may take a sample', (_, byteAt) => {
  const random = new Random(5);
  const pieces = Array.from({ length: 20_000 }, () => {
    const first = random.below(200);
    return Buffer.alloc(random.between(8, 24)).map((_, at) => byteAt(first, at));
  });
  expectNearCore(Buffer.concat(pieces), [1, 2], 1.5);
  expectNearCore(Buffer.concat(pieces), [3, 4, 5, 6], 1.15);
});

test.each([
  { least: 8, most: 24, levels: [1, 2], limit: 1 },
  { least: 100, most: 400, levels: [4, 6], limit: 1.15 },
])('a sampled run of $least to $most bytes takes one literal', ({ least, most, levels, limit }) => {
  const random = new Random(7);
  const run = () => Buffer.alloc(random.between(least, most), random.below(256));
  expectNearCore(Buffer.concat(Array.from({ length: SIZE / least }, run)), levels, limit);
});

// As in the index of a database: a header, and a number that counts down.
test('a sample of a short input finds the matches of short records', () => {
  const record = (_, i) => Buffer.of(6, 3, 1, 2, 8 + (i >> 8), 24, 255 - i);
  expectNearCore(Buffer.concat(Array.from({ length: 350 }, record)), [1]);
});

// Core finds no match shorter than four bytes.
test('32-bit numbers that differ in their lowest byte are far smaller than with core', () => {
  expectNearCore(risingIntegers(), LEVELS.slice(3), 0.8);
});

test('level 1 finds the short matches in data that has many long ones', () => {
  expectNearCore(changelog(), [1], 1.03);
});

test('the quick levels find far sources where the nearest give only short matches', () => {
  let [shorter, word] = ['a', 'ab'];
  while (word.length < SIZE) [shorter, word] = [word, word + shorter];
  expectNearCore(Buffer.from(word), [1, 2, 3], 1.3);
});

// Five bytes hold only two or three characters, which recur all the time.
test.each([Uint16Array, Uint32Array])(
  'text in wide characters (%#) is near core at the quickest levels',
  (Wide) => {
    for (const narrow of [text(SIZE / 4), changelog().subarray(0, SIZE / 4)])
      expectNearCore(Buffer.from(Wide.from(narrow).buffer), [1, 2]);
  },
);

// As in a table of genotypes: each row is nearly the one above, and any few cells are everywhere.
test('level 3 finds the row above in a wide table of few values', () => {
  const random = new Random(9);
  const cell = () => random.pick(['0|0', '0|1', '1|0', '1|1']);
  const model = Array.from({ length: 600 }, cell);
  const row = () => model.map((usual) => (random.below(100) > 0 ? usual : cell())).join('\t');
  expectNearCore(Buffer.from(Array.from({ length: 125 }, row).join('\n')), [3]);
});

// Where the colours swap, the nearest source of a key is the next square, and not the row above.
test.each([
  { side: 10, channels: 4 },
  { side: 51, channels: 1 },
])('level 3 stops leaping through a chessboard with squares of $side', ({ side, channels }) => {
  const width = 777;
  const board = Buffer.alloc(SIZE / 2).map((_, at) => {
    const pixel = Math.floor(at / channels);
    const square = Math.floor((pixel % width) / side) + Math.floor(pixel / width / side);
    return (at % channels) + 40 * (square % 2);
  });
  expectNearCore(board, [3]);
});

// As in a program, whose tables come before its code.
test.each([
  ['long records', (random) => Buffer.concat([noise(20, 1), noise(4, random.below(1e6))])],
  ['few letters', (random) => Buffer.from(noise(24, random.below(1e6)).map((byte) => byte % 6))],
])('a key that suited %s gives way when short matches follow', (_, record) => {
  const random = new Random(3);
  const words = Array.from({ length: 400 }, (_, i) => noise(4, i));
  const instruction = () => Buffer.concat([random.pick(words), noise(2, random.below(1e6))]);
  const tables = Array.from({ length: 1300 }, () => record(random));
  const code = Array.from({ length: 40_000 }, instruction);
  expectNearCore(Buffer.concat([...tables, ...code]), [4, 6, 7], 1.08);
});

// As in a PNG, each byte is the difference from the pixel before: mostly zero.
test('the filtered rows of a diagonal gradient find the row above', () => {
  const slopes = [0.113, 0.071, 0.167, 0];
  const rows = Array.from({ length: 190 }, (_, y) =>
    Buffer.alloc(4 * 512).map((_, at) => {
      const shade = (x) => Math.floor(slopes[at % 4] * (x + y));
      return shade((at >> 2) - 1) - shade(at >> 2);
    }),
  );
  const data = Buffer.concat(rows.flatMap((row) => [Buffer.of(1), row]));
  expectNearCore(data, LEVELS.slice(3));
  expectNearCore(data, [3], 1.2);
});

// Level 1 makes its codes from the first 13 of each 52 tokens of a segment.
test('codes from a sample that misleads are made again', () => {
  const random = new Random(6);
  const isSampled = (at) => (at % (16 * KiB)) % 52 < 13;
  const data = noise(SIZE).map((_, at) =>
    isSampled(at) ? random.below(64) : random.between(64, 191),
  );
  expect(core.inflateRawSync(zlib.deflateRawSync(data, { level: 1 })).equals(data)).toBe(true);
  expectNearCore(data, [1], 1.01);
});

describe.each(REAL_FILES)('$name', ({ data }) => {
  test('is within 3% of core from level 4 on, and within 2% at level 9', () => {
    expectNearCore(data, [1], 1.08);
    expectNearCore(data, [2, 3], 1.04);
    expectNearCore(data, LEVELS.slice(3), 1.03);
    expectNearCore(data, [9], 1.02);
  });

  test('is about smallest at level 9, and smaller with optimal', () => {
    const sizes = LEVELS.map((level) => sizeOf(zlib, data, level));
    expect(sizes[8] / Math.min(...sizes)).toBeLessThan(1.02);
    expect(zlib.deflateRawSync(data, { optimal: true }).length).toBeLessThan(Math.min(...sizes));
  });

  test.each([
    ...[1, 4, 7].map((memLevel) => ({ memLevel })),
    ...[9, 12].map((windowBits) => ({ windowBits })),
    ...[1, 2, 3, 4].map((strategy) => ({ strategy })),
  ])('is within 5% of core with %o', (options) => {
    const [ours, theirs] = [zlib, core].map((module) => module.deflateRawSync(data, options));
    expect(ours.length / theirs.length).toBeLessThan(1.05);
  });
});

test.each(REGULAR_DATA)('$name: near core, and nearer from level 6', ({ data }) => {
  expectNearCore(data, LEVELS.slice(0, 5), 1.35);
  expectNearCore(data, LEVELS.slice(5), 1.15);
  expectNearCore(data, [9], 1.13);
});

test.each([1, 6])('a message that is sent again costs little at level %i', (level) => {
  const message = REAL_FILES[0].data.subarray(0, 4000);
  const deflater = new zlib.Deflater({ format: 'raw', level });
  const send = (data) => deflater.push(data, core.constants.Z_SYNC_FLUSH).length;
  const sizes = Array.from({ length: 10 }, () => send(message) + send('ping'));
  expect(Math.max(...sizes.slice(1))).toBeLessThan(sizes[0] / 6);
});

test('short inputs of numbers get matches of three bytes too', () => {
  for (const size of [KiB, 4 * KiB, 16 * KiB])
    expectNearCore(risingIntegers().subarray(0, size), [6], 0.85);
});
