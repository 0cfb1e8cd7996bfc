// Streams take big steps, and no more of them than their reader wants.
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import core from 'node:zlib';
import zlib from 'quickflate';
import { gzip } from 'quickflate/promises';
import { expect, test } from 'vitest';
import { digest, KiB, MiB, noise, split, text } from '../support/data';
import { ENGINES } from '../support/formats';
import { chunksOf } from '../support/outcome';

/** Gives a stream every chance to run ahead: this job waits behind its steps, many times over. */
async function letRun() {
  for (let round = 0; round < 20; round++) await gzip(Buffer.alloc(200 * KiB));
}

test.each(ENGINES)('a bomb that nobody reads stays unexploded, on %s', async (engine) => {
  const packed = core.gzipSync(Buffer.alloc(32 * MiB));
  for (const pieces of [[packed], split(packed, KiB)]) {
    const stream = zlib.createGunzip({ engine });
    for (const piece of pieces) stream.write(piece);
    await once(stream.end(), 'readable');
    await letRun();
    expect(stream.readableLength).toBeLessThanOrEqual(512 * KiB);
    let total = 0;
    for await (const chunk of stream) {
      total += chunk.length;
      expect(chunk.length).toBeLessThanOrEqual(512 * KiB);
    }
    expect(total).toBe(32 * MiB);
  }
});

test.each([1, 2])('compression on %i threads waits for its reader', async (threads) => {
  const input = Buffer.alloc(32 * MiB, noise(MiB));
  const stream = zlib.createGzip({ threads });
  expect(stream.write(input)).toBe(false);
  await letRun();
  expect(stream.bytesWritten).toBeLessThan(4 * MiB);
  expect(stream.readableLength).toBeLessThan(4 * MiB);
  expect(digest(core.gunzipSync(Buffer.concat(await chunksOf(stream.end()))))).toBe(digest(input));
});

async function pipedChunksOf(stream): Promise<Buffer[]> {
  const chunks = [];
  await pipeline(
    stream,
    new Writable({ write: (chunk, _, done) => done(void chunks.push(chunk)) }),
  );
  return chunks;
}

test('pending writes are joined, and each still gets its callback in order', async () => {
  const data = text(200_000);
  const pieces = split(core.gzipSync(data), 20);
  const stream = zlib.createGunzip();
  const called = [];
  pieces.forEach((piece, i) => stream.write(piece, () => called.push(i)));
  const chunks = await pipedChunksOf(stream.end());
  expect(digest(Buffer.concat(chunks))).toBe(digest(data));
  expect(called).toEqual(pieces.map((_, i) => i));
  expect(chunks.length).toBeLessThan(10);
});

test("a listener gets chunks of core's size", async () => {
  const chunks = await chunksOf(zlib.createGunzip().end(core.gzipSync(text(2 * MiB))));
  expect(Math.max(...chunks.map(({ length }) => length))).toBe(16 * KiB);
});

test('a stalled reader has little waiting for it', async () => {
  const stream = zlib.createGzip({ highWaterMark: 1 }).end(noise(2 * MiB));
  await once(stream, 'readable');
  expect(stream.readableLength).toBeLessThan(128 * KiB);
  stream.destroy();
});

test('a pipe gets large chunks', async () => {
  const chunks = await pipedChunksOf(zlib.createGunzip().end(core.gzipSync(text(2 * MiB))));
  expect(chunks.length).toBeLessThan((2 * MiB) / (100 * KiB));
});

test('a response that is written and ended at once is one chunk', async () => {
  const data = text(30_000);
  const chunks = await chunksOf(zlib.createGzip().end(data));
  expect(chunks.map(digest)).toEqual([digest(zlib.gzipSync(data))]);
});

test('a buffer may be reused once its write has called back', async () => {
  const data = text(MiB);
  const stream = zlib.createGzip();
  const output = chunksOf(stream);
  const scratch = Buffer.alloc(128 * KiB);
  for (const piece of split(data, scratch.length)) {
    await new Promise((resolve) => stream.write(scratch.fill(piece), resolve));
  }
  scratch.fill(0);
  stream.end();
  expect(digest(core.gunzipSync(Buffer.concat(await output)))).toBe(digest(data));
});
