// Sync calls take a gzip size field as a hint. No value of it may change what they give.
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { digest, KiB, MiB, text } from '../support/data';
import { ENGINES } from '../support/formats';
import { outcome } from '../support/outcome';

const { Z_SYNC_FLUSH } = core.constants;
const gzipped = (size, seed = 0) => core.gzipSync(text(size, seed));
const sizeField = (size) => Buffer.from(Uint32Array.of(size).buffer);
const claiming = (packed, size) => Buffer.concat([packed.subarray(0, -4), sizeField(size)]);
const padded = (packed, size) => Buffer.concat([packed, Buffer.alloc(4), sizeField(size)]);

const one = gzipped(100 * KiB);
const INPUTS = {
  'a true size': one,
  'a true size of several slices': gzipped(2 * MiB + 1),
  'a size of exactly one slice': gzipped(512 * KiB),
  'the least true size that is a hint': gzipped(8 * KiB + 1),
  'a small size that is too small': claiming(gzipped(12 * KiB), 9 * KiB),
  'a small size that is too large': claiming(gzipped(5 * KiB), 9 * KiB),
  'a size that is one too small': claiming(one, 100 * KiB - 1),
  'a size that is too large': claiming(one, 300 * KiB),
  'the size of the last member': Buffer.concat([one, gzipped(700 * KiB, 1)]),
  'the size of each of two members': Buffer.concat([one, one]),
  'garbage that reads as less': padded(one, 60 * KiB),
  'garbage that reads as more': padded(one, 900 * KiB),
  'garbage after a tiny member': padded(Buffer.concat([gzipped(9), Buffer.alloc(999)]), 40 * KiB),
  'a cut that reads as a size': claiming(one.subarray(0, 9000), 90 * KiB),
};

describe.each(ENGINES)('%s', (engine) => {
  test.each(Object.entries(INPUTS))('%s', (_, input) => {
    const limits = [90 * KiB, 100 * KiB, 750 * KiB].map((size) => ({ maxOutputLength: size }));
    for (const options of [{}, { finishFlush: Z_SYNC_FLUSH }, ...limits]) {
      for (const method of ['gunzipSync', 'unzipSync']) {
        const run = (module) =>
          outcome(() => {
            const { buffer, engine: stream } = module[method](input, {
              ...options,
              engine,
              info: true,
            });
            return Buffer.from(`${digest(buffer)} from ${stream.bytesWritten}`);
          });
        expect(run(zlib), JSON.stringify(options)).toEqual(run(core));
      }
    }
  });
});

test.each([100 * KiB, 60 * KiB, 900 * KiB])('a hint of %i leaves no spare memory', (size) => {
  const result = zlib.gunzipSync(padded(one, size));
  expect([result.byteOffset, result.buffer.byteLength]).toEqual([0, 100 * KiB]);
});

test.each([0xffffffff, 64 * MiB])('a size field of %i allocates nothing', async (size) => {
  const [message, allocated] = await inChild(
    ({ zlib, data }) => {
      try {
        return zlib.gunzipSync(Buffer.from(data, 'base64'));
      } catch (error) {
        return [error.message, process.memoryUsage().arrayBuffers];
      }
    },
    { data: claiming(one, size).toString('base64') },
  );
  expect(message).toBe('incorrect length check');
  expect(allocated).toBeLessThan(16 * MiB);
});
