import { getEventListeners, once } from 'node:events';
import core from 'node:zlib';
import zlib from 'quickflate';
import { gunzip, gzip } from 'quickflate/promises';
import { expect, test } from 'vitest';
import { MiB, text } from '../support/data';

const large = Buffer.alloc(64 * MiB, text(MiB));
const reason = new Error('no longer wanted');
const ABORTED = { name: 'AbortError', code: 'ABORT_ERR', cause: reason };

test('an aborted signal fails the job, and never at once', async () => {
  const signal = AbortSignal.abort(reason);
  const calls = [];
  zlib.gzip('small', { signal }, (...args) => calls.push(args));
  expect(calls).toEqual([]);
  await expect(zlib.createGzip({ signal }).toArray()).rejects.toMatchObject(ABORTED);
  expect(calls).toMatchObject([[ABORTED]]);
});

test.each([0, 1, 3])('jobs aborted after %i turns call back once', async (turns) => {
  const controller = new AbortController();
  const { signal } = controller;
  const bomb = zlib.gzipSync(Buffer.alloc(large.length));
  const errors = [];
  for (let i = 0; i < 30; i++) {
    const [run, input] = i % 3 ? [zlib.gzip, large] : [zlib.gunzip, bomb];
    run(input, { signal, threads: 1 + (i % 2) }, (error) => errors.push(error));
  }
  expect(getEventListeners(signal, 'abort').length).toBe(1);
  for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
  controller.abort(reason);
  await new Promise(process.nextTick);
  expect(errors.length).toBe(30);
  // Their places are free again.
  const later = Array.from({ length: 20 }, () => gzip(large.subarray(0, MiB)));
  expect(core.gunzipSync((await Promise.all(later))[19]).length).toBe(MiB);
  expect(errors).toMatchObject(Array(30).fill(ABORTED));
});

test('an aborted job reads no more of its input', async () => {
  let reads = 0;
  const get = () => (reads++, large.length);
  const watched = Object.defineProperty(large.subarray(), 'length', { get });
  const controller = new AbortController();
  const job = gzip(watched, { signal: controller.signal });
  // Until its first step has begun.
  while (reads < 2) await new Promise(setImmediate);
  controller.abort(reason);
  const readsAtAbort = reads;
  await expect(job).rejects.toMatchObject(ABORTED);
  await gzip(large.subarray(0, 8 * MiB));
  expect(reads).toBe(readsAtAbort);
});

test('a stream stops part-way through a write', async () => {
  const controller = new AbortController();
  const stream = zlib.createGzip({ signal: controller.signal }).end(large);
  stream.on('data', () => controller.abort(reason));
  const [error] = await once(stream, 'error');
  expect(error).toMatchObject(ABORTED);
  expect(stream._handle).toBe(null);
  expect(stream.bytesWritten).toBeLessThan(4 * MiB);
});

test('finished jobs leave no listener behind', async () => {
  const { signal } = new AbortController();
  await Promise.allSettled([gzip('a', { signal }), gunzip('not gzip', { signal })]);
  await once(zlib.createGzip({ signal }).end('a').resume(), 'close');
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
