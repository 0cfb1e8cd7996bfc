// One-shot calls on 4 GiB and more. Node 20 allows a Buffer of just 4 GiB, and later ones far more.
import { kMaxLength } from 'node:buffer';
import { expect, test } from 'vitest';
import { GiB, measure } from './measure';
import tools from './tools.cjs';

const BEYOND = 4 * GiB + 12_345;
const LARGEST = Math.min(kMaxLength, BEYOND);
const TOO_LARGE = 'ERR_BUFFER_TOO_LARGE';

test(`all of an input of ${LARGEST} bytes is taken`, async () => {
  const { expected, crc32, results, stored } = await measure(async ({ zlib, load, data: size }) => {
    const { sumOf } = load('./test/slow/tools.cjs');
    const input = Buffer.alloc(size);
    for (const at of [0, 2 ** 31 - 4, 2 ** 32 - 4, size - 9]) input.write(`at ${at}`, at, 4);
    const expected = await sumOf([input]);
    const crc32 = zlib.crc32(input);
    const results = [];
    for (const compress of [
      () => zlib.gzipSync(input, { engine: 'fast', level: 1 }),
      () => zlib.gzipSync(input, { engine: 'fast', level: 1, threads: 2 }),
      () => zlib.gzipSync(input, { engine: 'zlib', level: 1 }),
      () => load('quickflate/promises').gzip(input, { engine: 'fast', level: 1 }),
    ]) {
      const reader = load('node:zlib').createGunzip({ chunkSize: 2 ** 20 });
      results.push(await sumOf(reader.end(await compress())));
    }
    const stored = [];
    try {
      const packed = zlib.gzipSync(input, { level: 0 });
      for (const engine of ['fast', 'zlib']) {
        const { buffer, engine: stream } = zlib.gunzipSync(packed, {
          engine,
          output: input.fill(1),
          info: true,
        });
        stored.push({ ...(await sumOf([buffer])), unread: packed.length - stream.bytesWritten });
      }
    } catch (error) {
      stored.push(error.code);
    }
    return { expected, crc32, results, stored };
  }, LARGEST);
  expect(results).toEqual(Array(4).fill(expected));
  expect(crc32).toBe(expected.crc);
  expect(stored).toEqual(
    kMaxLength > LARGEST ? Array(2).fill({ ...expected, unread: 0 }) : [TOO_LARGE],
  );
});

test.each([
  { size: BEYOND, api: 'sync', engine: 'fast' },
  { size: BEYOND, api: 'callback', engine: 'fast' },
  { size: LARGEST, api: 'sync', engine: 'zlib' },
])('a result of $size bytes is whole or refused: $api on $engine', async (job) => {
  const result = await measure(async ({ zlib, load, data: { size, api, engine } }) => {
    const { rawStreamOf, sumOf } = load('./test/slow/tools.cjs');
    const inflate = api === 'sync' ? zlib.inflateRawSync : load('quickflate/promises').inflateRaw;
    try {
      return await sumOf([await inflate(rawStreamOf(size), { engine })]);
    } catch (error) {
      return error.code;
    }
  }, job);
  const fits = job.size <= kMaxLength;
  expect(result).toEqual(fits ? await tools.sumOf(tools.chunksOf(job.size)) : TOO_LARGE);
});
