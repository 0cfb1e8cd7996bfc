// The option `rsyncable`.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { cut, digest, KiB, KINDS, MiB, Random, text } from '../support/data';
import { ENGINES, FORMATS } from '../support/formats';
import { REAL_FILES, REGULAR_DATA } from '../support/ordinary-data';
import { through } from '../support/outcome';

const rsyncable = { rsyncable: true };
const data = text(4 * MiB);

/** How many bytes of `after` lie between what it shares with `before` at either end. */
function changedBytes(before: Buffer, after: Buffer): number {
  const head = after.findIndex((byte, i) => byte !== before[i]);
  const tail = after.findLastIndex((byte, i) => byte !== before[i + before.length - after.length]);
  return tail + 1 - head;
}

test.each([
  ...ENGINES.map((engine) => ({ engine, level: 6 })),
  { engine: 'fast', level: 1 },
  { engine: 'fast', level: 3 },
  { engine: 'fast', level: 9 },
])('an insertion changes the output only nearby, on $engine at level $level', (options) => {
  const at = 700 * KiB;
  const edited = Buffer.concat([
    data.subarray(0, at),
    Buffer.from('a new line\n'),
    data.subarray(at),
  ]);
  const [before, after] = [data, edited].map((plain) =>
    zlib.deflateRawSync(plain, { ...options, ...rsyncable }),
  );
  expect(digest(core.inflateRawSync(after))).toBe(digest(edited));
  expect(changedBytes(before, after)).toBeLessThan(after.length / 10);
  const [plainBefore, plainAfter] = [data, edited].map((plain) =>
    zlib.deflateRawSync(plain, options),
  );
  expect(changedBytes(plainBefore, plainAfter)).toBeGreaterThan(plainAfter.length / 2);
  expect(after.length / plainAfter.length).toBeLessThan(1.03);
});

test.each([...REAL_FILES, ...REGULAR_DATA])('costs $name at most 3%', ({ data }) => {
  const ratio = zlib.deflateRawSync(data, rsyncable).length / zlib.deflateRawSync(data).length;
  expect(ratio).toBeLessThan(1.03);
});

test.each(FORMATS)('$format is the same whatever the cuts and threads', async (names) => {
  const plain = data.subarray(0, MiB);
  const packed = zlib[`${names.pack}Sync`](plain, rsyncable);
  expect(digest(core[`${names.unpack}Sync`](packed))).toBe(digest(plain));
  const stream = new zlib[names.Pack]({ ...rsyncable, threads: 3 });
  expect(digest(await through(stream, cut(new Random(1), plain)))).toBe(digest(packed));
});

test.each(Object.keys(KINDS))('%s comes back, and fits compressBound', (kind) => {
  for (const size of [0, 1, 5000, 600 * KiB]) {
    const plain = KINDS[kind](new Random(size), size);
    const output = Buffer.alloc(zlib.compressBound(size, rsyncable));
    const packed = zlib.gzipSync(plain, { ...rsyncable, output });
    expect(digest(core.gunzipSync(packed))).toBe(digest(plain));
  }
});

test('goes with optimal and a dictionary', () => {
  const plain = data.subarray(0, 300 * KiB);
  const dictionary = text(10_000, 2);
  const packed = zlib.deflateSync(plain, { ...rsyncable, optimal: true, dictionary });
  expect(digest(core.inflateSync(packed, { dictionary }))).toBe(digest(plain));
});
