// What a result's memory may hold, and who else may touch it.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { inChild } from './support/child';
import { digest, text } from './support/data';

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

test('transferring a small result harms no other', () => {
  const [first, second] = [zlib.gzipSync('first'), zlib.gzipSync('second')];
  try {
    structuredClone(first, { transfer: [first.buffer] });
  } catch (error) {
    // Node 20 copies instead.
    expect(error.name).toBe('DataCloneError');
  }
  expect(String(core.gunzipSync(second))).toBe('second');
  expect(String(core.gunzipSync(zlib.gzipSync('third')))).toBe('third');
});

test('a large result owns its memory and can be transferred', () => {
  const data = text(100_000);
  const result = zlib.gunzipSync(core.gzipSync(data));
  const moved = structuredClone(result.buffer, { transfer: [result.buffer] });
  expect([digest(new Uint8Array(moved)), result.length]).toEqual([digest(data), 0]);
});
