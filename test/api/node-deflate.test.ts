import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import core from 'node:zlib';
import zlib from 'quickflate';
import * as legacy from 'quickflate/node-deflate';
import { describe, expect, test } from 'vitest';
import { runNode } from '../support/child';
import { digest, noise, split, text } from '../support/data';
import { errorOf } from '../support/outcome';

const { Flater } = legacy;
const data = text(400_000);

async function chunksOf(stream) {
  const chunks = [];
  stream.on('data', (chunk) => chunks.push(chunk));
  await once(stream, 'end');
  return chunks;
}

function drain(flater, step, chunks = []) {
  while (flater[step]()) chunks.push(flater.read());
  return chunks;
}

const largest = (chunks) => Math.max(...chunks.map((chunk) => chunk.length));

describe.each([
  [undefined, core.gzipSync, core.gunzipSync],
  ['gzip', core.gzipSync, core.gunzipSync],
  ['zlib', core.deflateSync, core.inflateSync],
  ['deflate', core.deflateRawSync, core.inflateRawSync],
])('format %s', (format, pack, unpack) => {
  const packed = pack(data);

  test('buffers', () => {
    expect(digest(unpack(legacy.deflateSync(data, format)))).toBe(digest(data));
    expect(digest(legacy.inflateSync(packed, format))).toBe(digest(data));
    expect(legacy.deflateSync(data, format, 0).length).toBeGreaterThan(data.length);
  });

  test('streams', async () => {
    const source = Readable.from(split(data, 9999));
    const chunks = await chunksOf(legacy.createDeflateStream(source, format, 1, 4096));
    expect(largest(chunks)).toBe(4096);
    expect(digest(unpack(Buffer.concat(chunks)))).toBe(digest(data));
    const plain = await chunksOf(legacy.createInflateStream(Readable.from([packed]), format));
    expect([digest(Buffer.concat(plain)), largest(plain)]).toEqual([digest(data), 131_072]);
  });

  test('Flater', () => {
    const deflater = new Flater(false, format, 6, 1000);
    const inflater = new Flater(true, format, 6, 777);
    const [chunks, plain] = [[], []];
    for (const piece of split(data, 70_000)) {
      deflater.write(piece);
      drain(deflater, 'deflate', chunks);
    }
    drain(deflater, 'deflateFlush', chunks);
    expect([digest(unpack(Buffer.concat(chunks))), largest(chunks)]).toEqual([digest(data), 1000]);
    expect([deflater.deflateFlush(), deflater.read().length]).toEqual([false, 0]);
    for (const piece of split(Buffer.concat([packed, Buffer.alloc(40_000)]), 30_000)) {
      inflater.write(piece);
      drain(inflater, 'inflate', plain);
    }
    expect([digest(Buffer.concat(plain)), largest(plain)]).toEqual([digest(data), 777]);
  });
});

test("a number in the format's place is the level, and the default is 6", async () => {
  expect(digest(legacy.deflateSync(data))).toBe(digest(zlib.gzipSync(data, { level: 6 })));
  const expected = digest(zlib.gzipSync(data, { level: 1 }));
  expect(digest(legacy.deflateSync(data, 1))).toBe(expected);
  const chunks = await chunksOf(legacy.createDeflateStream(Readable.from([data]), 1, 500));
  expect([digest(Buffer.concat(chunks)), largest(chunks)]).toEqual([expected, 500]);
  const flater = new Flater(false, 1);
  flater.write(data);
  expect(digest(Buffer.concat(drain(flater, 'deflateFlush')))).toBe(expected);
});

test('has the short names and the version of zlib', () => {
  expect([legacy.deflate, legacy.inflate]).toEqual([legacy.deflateSync, legacy.inflateSync]);
  expect(legacy.version()).toBe(zlib.versions.zlib);
});

test.each([
  ['gzip', Buffer.concat([core.gzipSync('one'), core.gzipSync('two')]), [23, 46]],
  ['zlib', core.deflateSync('one'), [11]],
  ['deflate', core.deflateRawSync('one'), [5]],
])('a Flater is done only at the end of a %s stream', (format, packed, ends) => {
  const flater = new Flater(true, format);
  const doneAfter = [];
  for (const [i, byte] of packed.entries()) {
    flater.write(Buffer.of(byte));
    expect(flater.done).toBe(false);
    while (flater.inflate()) flater.read();
    if (flater.done) doneAfter.push(i + 1);
  }
  expect(doneAfter).toEqual(ends);
});

test('a Flater reads every gzip member, from copies of what was written', () => {
  const flater = new Flater(true);
  const input = Buffer.concat(['one', '', 'two'].map((part) => core.gzipSync(part)));
  flater.write(input);
  input.fill(0);
  flater.write(core.gzipSync('three'));
  expect(drain(flater, 'inflate').join('')).toBe('onetwothree');
});

test('an error of the source reaches the stream', async () => {
  const source = new PassThrough();
  const stream = legacy.createDeflateStream(source);
  source.destroy(new Error('from the source'));
  await expect(stream.toArray()).rejects.toThrow('from the source');
});

test('bad data fails the stream and closes the source', async () => {
  const source = new PassThrough();
  source.write(noise(99));
  await expect(legacy.createInflateStream(source).toArray()).rejects.toThrow('incorrect header');
  expect(source.destroyed).toBe(true);
});

test('an error that nobody listens for is not swallowed', async () => {
  const source = `require('quickflate/node-deflate').createInflateStream(process.stdin).resume()`;
  await expect(runNode(['-e', source], { input: 'not gzip' })).rejects.toThrow('incorrect header');
});

test('misuse gets a clear error', () => {
  const ended = new Flater(false);
  drain(ended, 'deflateFlush');
  const calls = [
    [() => legacy.deflateSync(data, 'raw'), 'ERR_INVALID_ARG_VALUE'],
    [() => legacy.deflateSync(data, 10), 'ERR_OUT_OF_RANGE'],
    [() => new Flater(false, 'gzip', 6, 0), 'ERR_OUT_OF_RANGE'],
    [() => legacy.createDeflateStream(data), 'ERR_INVALID_ARG_TYPE'],
    [() => new Flater(true).deflate(), 'ERR_INVALID_STATE'],
    [() => new Flater(false).inflate(), 'ERR_INVALID_STATE'],
    [() => ended.write(data), 'ERR_INVALID_STATE'],
  ];
  expect(calls.map(([call]) => errorOf(call)?.code)).toEqual(calls.map(([, code]) => code));
});
