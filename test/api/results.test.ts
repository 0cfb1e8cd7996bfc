// What a result's memory may hold, and who else may touch it.
import core from 'node:zlib';
import zlib from 'quickflate';
import { Flater } from 'quickflate/node-deflate';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { digest, text } from '../support/data';
import { chunksOf } from '../support/outcome';

test('the memory behind results holds nothing but results and zeros', async () => {
  const strays = await inChild(async ({ zlib, load }) => {
    const { deflateSync } = load('node:zlib');
    const results = [];
    for (const size of [1, 9, 700, 16_000, 17_000, 300_000, 3_000_000]) {
      const packed = deflateSync(Buffer.alloc(size, 1));
      // Leaves other bytes in the native buffers and in freed memory.
      new zlib.Deflater({ format: 'raw', threads: 2 }).push(Buffer.alloc(200_000, 0xee));
      Buffer.allocUnsafeSlow(size).fill(0xee);
      globalThis.gc();
      results.push(zlib.inflateSync(packed), await load('quickflate/promises').inflate(packed));
    }
    return results.map(({ buffer }) => new Uint8Array(buffer).some((byte) => byte > 1));
  });
  expect(strays).toEqual(Array(14).fill(false));
});

test('small results stay intact and aligned while others are made', () => {
  const inputs = Array.from({ length: 400 }, (_, i) => text(1 + i * 7, i));
  const results = inputs.map((input) => zlib.inflateSync(core.deflateSync(input)));
  expect(results.map(digest)).toEqual(inputs.map(digest));
  expect(results.filter((result) => result.byteOffset % 8 !== 0)).toEqual([]);
});

const DETACHERS = {
  structuredClone: (bytes) => structuredClone(bytes, { transfer: [bytes.buffer] }),
  'a byte stream': (bytes) => new ReadableStream({ type: 'bytes', start: (c) => c.enqueue(bytes) }),
};

describe.each(Object.entries(DETACHERS))('handing one to %s harms no other', (_, detach) => {
  const data = text(100_000);
  const packed = core.gzipSync(data);
  const flater = new Flater(true, 'gzip', 6, 1000);

  test.each(
    Object.entries({
      results: () => [0, 1, 2].map((i) => zlib.gzipSync(data.subarray(i, 99))),
      chunks: () => chunksOf(zlib.createGunzip().end(packed)),
      'small chunks': () => chunksOf(zlib.createGzip({ chunkSize: 64 }).end(data.subarray(0, 999))),
      'large chunks': () => chunksOf(zlib.createGunzip({ chunkSize: 30_000 }).end(packed)),
      "a Flater's chunks": () => (
        flater.write(packed),
        flater.inflate(),
        [flater.read(), flater.read()]
      ),
    }),
  )('%s', async (_, make) => {
    const [first, ...others] = await make();
    const before = others.map(digest);
    try {
      detach(first);
    } catch (error) {
      expect(error.message).toMatch(/detach|transfer/);
    }
    expect(others.length).toBeGreaterThan(0);
    expect(others.map(digest)).toEqual(before);
    expect(String(core.gunzipSync(zlib.gzipSync('later')))).toBe('later');
  });
});

test("small results have their buffers to themselves where core's always start theirs", () => {
  const packed = core.gzipSync('a request');
  const results = (api) => Array.from({ length: 100 }, () => api.gunzipSync(packed));
  const coreAlwaysStarts = results(core).every(({ byteOffset }) => byteOffset === 0);
  const ownsBuffer = results(zlib).every(({ buffer, length }) => buffer.byteLength === length);
  expect(ownsBuffer).toBe(coreAlwaysStarts);
});

test("a result can be transferred if its chunkSize is too large for Buffer's pool", () => {
  for (let i = 0; i < 100; i++) {
    const { buffer } = zlib.gzipSync('text', { chunkSize: Buffer.poolSize });
    structuredClone(buffer, { transfer: [buffer] });
    expect(buffer.byteLength).toBe(0);
  }
});

test('a large result owns its memory and can be transferred', () => {
  const data = text(100_000);
  const result = zlib.gunzipSync(core.gzipSync(data));
  const moved = structuredClone(result.buffer, { transfer: [result.buffer] });
  expect([digest(new Uint8Array(moved)), result.length]).toEqual([digest(data), 0]);
});
