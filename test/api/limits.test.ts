// maxOutputLength, rejectGarbageAfterEnd, output and compressBound.
import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { digest, MiB, noise, split, text } from '../support/data';
import { ENGINES, FORMATS_ON_ENGINES } from '../support/formats';
import { errorOf, outcome, settled, through, trickle } from '../support/outcome';

const data = text(600_000);

describe.each(FORMATS_ON_ENGINES)('$format on $engine', (names) => {
  const { format, engine, pack, unpack, Pack, Unpack } = names;
  const packed = core[`${pack}Sync`](data, { level: 1 });

  /** The outcomes of decoding the chunks through each API. */
  async function everyWay(chunks, extra) {
    const options = { format, engine, ...extra };
    const whole = Buffer.concat(chunks);
    const inflater = new zlib.Inflater(options);
    return [
      outcome(() => zlib[`${unpack}Sync`](whole, options)),
      await settled(promises[unpack](whole, options)),
      await settled(through(new zlib[Unpack](options), chunks)),
      await settled(trickle(new zlib[Unpack](options), chunks)),
      outcome(() => Buffer.concat(chunks.map((chunk) => inflater.push(chunk)))),
    ];
  }
  const success = Array(5).fill({ value: digest(data) });
  const failure = (name, code) => Array(5).fill({ error: { name, code } });

  test('maxOutputLength counts to the byte, over a whole life', async () => {
    const chunks = split(packed, 5000);
    expect(await everyWay(chunks, { maxOutputLength: data.length })).toEqual(success);
    expect(await everyWay(chunks, { maxOutputLength: data.length - 1 })).toMatchObject(
      failure('RangeError', 'ERR_BUFFER_TOO_LARGE'),
    );
  });

  test('maxOutputLength holds for compression, and reset restarts its count', async () => {
    const options = { format, engine, maxOutputLength: 1500 };
    const deflater = new zlib.Deflater(options);
    for (let round = 0; round < 3; round++) {
      expect(deflater.end(noise(1000)).length).toBeGreaterThan(1000);
      deflater.reset();
    }
    expect(errorOf(() => deflater.end(noise(2000))).code).toBe('ERR_BUFFER_TOO_LARGE');
    const { error } = await settled(through(new zlib[Pack](options), [noise(2000)]));
    expect(error.code).toBe('ERR_BUFFER_TOO_LARGE');
  });

  test('rejectGarbageAfterEnd refuses any byte after the end', async () => {
    const options = { rejectGarbageAfterEnd: true };
    expect(await everyWay([packed, Buffer.alloc(0)], options)).toEqual(success);
    for (const tail of [Buffer.of(0), Buffer.from('junk'), packed]) {
      for (const chunks of [[packed, tail], [Buffer.concat([packed, tail])]]) {
        expect(await everyWay(chunks, options)).toMatchObject(
          failure('TypeError', 'ERR_TRAILING_JUNK_AFTER_STREAM_END'),
        );
      }
    }
  });

  test.each([0, 10, data.length])('output takes %i bytes exactly, and no fewer', (size) => {
    const plain = data.subarray(0, size);
    const small = zlib[`${pack}Sync`](plain, { engine, level: 1 });
    for (const [name, input, expected] of [
      [pack, plain, small],
      [unpack, small, plain],
    ]) {
      const memory = Buffer.alloc(expected.length + 16, 0xaa);
      const run = (end) =>
        zlib[`${name}Sync`](input, { engine, level: 1, output: memory.subarray(8, end) });
      if (expected.length > 0) expect(errorOf(() => run(-9)).name).toBe('RangeError');
      for (const end of [-8, undefined]) {
        const result = run(end);
        expect(digest(result)).toBe(digest(expected));
        expect([result.buffer === memory.buffer, result.byteOffset]).toEqual([true, 8]);
        expect([...memory.subarray(0, 8), ...memory.subarray(-8)]).toEqual(Array(16).fill(0xaa));
      }
    }
  });

  test('output may overlap the input', () => {
    const output = Buffer.alloc(data.length);
    const input = output.subarray(0, packed.copy(output));
    expect(digest(zlib[`${unpack}Sync`](input, { engine, output }))).toBe(digest(data));
  });

  test('compressBound holds for noise', () => {
    const source = noise(300_000);
    const sets = [{}, { level: 1 }, { windowBits: 9, memLevel: 1 }, { threads: 2 }];
    sets.push({ header: { name: 'n'.repeat(500) }, dictionary: data });
    if (engine === 'zlib') sets.push({ level: 0 }, { strategy: 4 }, { level: 0, memLevel: 1 });
    for (const options of sets) {
      for (const size of [0, 1, 100, 5000, source.length]) {
        const { length } = zlib[`${pack}Sync`](source.subarray(0, size), { ...options, engine });
        expect(zlib.compressBound(size, { ...options, format })).toBeGreaterThanOrEqual(length);
      }
    }
    expect(zlib.compressBound(MiB, { format })).toBeLessThan(MiB + 400);
    // zlib-ng's level 1 has only the fixed codes, which give half of all bytes nine bits.
    expect(zlib.compressBound(MiB, { format, level: 1 })).toBeGreaterThan((MiB * 9) / 8 + 3);
  });
});

test.each(ENGINES)('a bomb is stopped before its output exists, on %s', async (engine) => {
  const { codes, growth } = await inChild(
    async ({ zlib, load, data }) => {
      const deflater = new zlib.Deflater({ format: 'raw' });
      const megabyte = deflater.push(Buffer.alloc(2 ** 20), zlib.constants.Z_FULL_FLUSH);
      const bomb = Buffer.concat(Array(1000).fill(megabyte));
      const options = { engine: data, format: 'raw', maxOutputLength: 2 ** 20 };
      const before = process.resourceUsage().maxRSS;
      const calls = [
        () => zlib.inflateRawSync(bomb, options),
        () => load('quickflate/promises').inflateRaw(bomb, options),
        () => zlib.createInflateRaw(options).end(bomb).toArray(),
        () => new zlib.Inflater(options).push(bomb),
      ];
      const results = await Promise.allSettled(calls.map(async (call) => call()));
      const growth = (process.resourceUsage().maxRSS - before) * 1024;
      return { codes: results.map(({ reason }) => reason?.code), growth };
    },
    { data: engine },
  );
  expect(codes).toEqual(Array(4).fill('ERR_BUFFER_TOO_LARGE'));
  expect(growth).toBeLessThan(200 * MiB);
});

test('output is refused where it would not be filled', () => {
  const options = { output: Buffer.alloc(99) };
  const calls = [
    () => zlib.gzip('', options, () => {}),
    () => zlib.createGzip(options),
    () => new zlib.Inflater(options),
  ];
  expect(calls.map((call) => errorOf(call).code)).toEqual(Array(3).fill('ERR_INVALID_ARG_VALUE'));
  expect(errorOf(() => zlib.gzipSync('', { output: [] })).code).toBe('ERR_INVALID_ARG_TYPE');
});
