// quickflate/web against the WHATWG Compression standard.
import { setImmediate as turn } from 'node:timers/promises';
import core from 'node:zlib';
import { CompressionStream, DecompressionStream } from 'quickflate/web';
import { describe, expect, test } from 'vitest';
import { runNode } from '../support/child';
import { cut, digest, KiB, MiB, noise, Random, text } from '../support/data';
import { openSessions } from '../support/sessions';

const CLASSES = [CompressionStream, DecompressionStream];
const bomb = core.gzipSync(Buffer.alloc(64 * MiB), { level: 1 });

/** Writes and closes while it reads, and tells how each side ended. */
async function run({ readable, writable }, chunks) {
  const writer = writable.getWriter();
  const output = [];
  const writing = Promise.all([...chunks.map((chunk) => writer.write(chunk)), writer.close()]);
  const reading = (async () => {
    for await (const chunk of readable) output.push(chunk);
  })();
  const [written, read] = await Promise.allSettled([writing, reading]);
  return { output, bytes: Buffer.concat(output), writeError: written.reason, error: read.reason };
}

function expectTypeError({ error, writeError }) {
  expect(error).toBeInstanceOf(TypeError);
  expect(writeError).toBe(error);
}

describe.each([
  ['gzip', core.gzipSync, core.gunzipSync],
  ['deflate', core.deflateSync, core.inflateSync],
  ['deflate-raw', core.deflateRawSync, core.inflateRawSync],
])('%s', (format, pack, unpack) => {
  const decode = (...chunks) => run(new DecompressionStream(format), chunks);
  const data = text(3000);
  const packed = pack(data);

  test('agrees with core, however the input is cut', async () => {
    const random = new Random(1);
    for (const size of [0, 1, 500, 20_000, 300_000, 2 * MiB]) {
      const plain = text(size);
      const compressed = await run(new CompressionStream(format), cut(random, plain));
      expect(digest(unpack(compressed.bytes))).toBe(digest(plain));
      const { bytes, error, writeError } = await decode(...cut(random, pack(plain)));
      expect([digest(bytes), error, writeError]).toEqual([digest(plain), undefined, undefined]);
    }
  });

  test('damage and truncation are TypeErrors on both sides', async () => {
    expectTypeError(await decode(Buffer.from(packed).fill(255, 0, 20)));
    expectTypeError(await decode());
    for (const end of [1, 100, -1]) expectTypeError(await decode(packed.subarray(0, end)));
  });

  test('trailing bytes fail after the data, even a zero or a second stream', async () => {
    for (const extra of [Buffer.alloc(1), packed]) {
      for (const chunks of [[Buffer.concat([packed, extra])], [packed, extra]]) {
        const result = await decode(...chunks);
        expectTypeError(result);
        expect(digest(result.bytes)).toBe(digest(data));
      }
    }
    expect((await decode(packed, new Uint8Array(0))).error).toBeUndefined();
  });
});

test('a late reader gets the output that came before an error', async () => {
  const { readable, writable } = new DecompressionStream('gzip');
  const padded = Buffer.concat([core.gzipSync('data'), Buffer.alloc(1)]);
  await expect(writable.getWriter().write(padded)).rejects.toThrow(TypeError);
  const reader = readable.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toBe('data');
  await expect(reader.read()).rejects.toThrow(TypeError);
});

describe.each(CLASSES)('%o', (Class) => {
  test('takes only the three formats, converted to a string', () => {
    for (const format of [undefined, null, 'GZIP', 'raw', 'toString', Symbol('gzip')]) {
      expect(() => new Class(format)).toThrow(TypeError);
    }
    expect(new Class({ toString: () => 'gzip' }).readable).toBeInstanceOf(ReadableStream);
  });

  test('has the shape of a Web IDL interface', () => {
    const stream = new Class('gzip');
    expect(String(stream)).toBe(`[object ${Class.name}]`);
    expect([Object.keys(stream), Object.keys(Class.prototype)]).toEqual([
      [],
      ['readable', 'writable'],
    ]);
    const Other = CLASSES.find((other) => other !== Class);
    for (const name of ['readable', 'writable']) {
      for (const receiver of [{}, Object.create(stream), new Other('gzip')]) {
        expect(() => Reflect.get(Class.prototype, name, receiver)).toThrow(TypeError);
      }
    }
  });

  test('a chunk that is no BufferSource fails both sides', async () => {
    const shared = new SharedArrayBuffer(4);
    const resizable = new ArrayBuffer(4, { maxByteLength: 8 });
    for (const chunk of [undefined, null, 'a', 3, [1], shared, new DataView(shared), resizable]) {
      const result = await run(new Class('gzip'), [chunk]);
      expectTypeError(result);
      expect(result.error.code).toBe('ERR_INVALID_ARG_TYPE');
    }
  });

  const input = Class === CompressionStream ? noise(4 * MiB) : bomb;
  test.each([
    ['cancel', 'during'],
    ['abort', 'during'],
    ['cancel', 'after'],
    ['abort', 'after'],
  ])('%s %s a write reaches the other side and frees the session', async (how, when) => {
    const before = openSessions();
    const { readable, writable } = new Class('gzip');
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    const reason = new Error('enough');
    const written = writer.write(when === 'during' ? input : input.subarray(0, 12)).catch((e) => e);
    await (when === 'during' ? reader.read() : written);
    expect(openSessions()).toBe(before + 1);
    await (how === 'cancel' ? reader.cancel(reason) : writer.abort(reason));
    await expect((how === 'cancel' ? writer : reader).closed).rejects.toBe(reason);
    expect(await written).toBe(when === 'during' ? reason : undefined);
    await expect.poll(openSessions).toBe(before);
  });
});

test('takes every kind of BufferSource, and a detached one as empty', async () => {
  const { buffer } = new TextEncoder().encode('abcdefgh');
  const detached = new DataView(new ArrayBuffer(4));
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const chunks = [buffer, new DataView(buffer, 1, 2), detached, new Uint16Array(buffer, 4, 1)];
  const { bytes } = await run(new CompressionStream('gzip'), chunks);
  expect(String(core.gunzipSync(bytes))).toBe('abcdefghbcef');
});

test('a chunk may be transferred once its output has begun', async () => {
  const plain = noise(MiB);
  const chunk = new Uint8Array(plain);
  const { readable, writable } = new CompressionStream('gzip');
  const writer = writable.getWriter();
  const writing = Promise.all([writer.write(chunk), writer.close()]);
  const output = [];
  for await (const piece of readable) {
    if (output.push(piece) === 1) structuredClone(chunk, { transfer: [chunk.buffer] });
  }
  await writing;
  expect(digest(core.gunzipSync(Buffer.concat(output)))).toBe(digest(plain));
});

test.each([10, 20_000, MiB])('the output for %i bytes owns its memory', async (size) => {
  const plain = text(size);
  const { output } = await run(new DecompressionStream('gzip'), [core.gzipSync(plain)]);
  const moved = output.map((chunk) => {
    expect(Object.getPrototypeOf(chunk)).toBe(Uint8Array.prototype);
    expect(chunk.buffer.byteLength).toBe(chunk.length);
    return structuredClone(chunk, { transfer: [chunk.buffer] });
  });
  expect(output.filter((chunk) => chunk.length > 0)).toEqual([]);
  expect(digest(Buffer.concat(moved))).toBe(digest(plain));
});

test('a bomb is decoded no faster than it is read', async () => {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let total = 0;
  const totalWhenWritten = writer.write(bomb).then(() => total);
  const closing = writer.close();
  for (let next; !(next = await reader.read()).done;) {
    if (total === 0) for (let i = 0; i < 2000; i++) await turn();
    total += next.value.length;
  }
  await closing;
  expect(total).toBe(64 * MiB);
  expect(total - (await totalWhenWritten)).toBeLessThanOrEqual(768 * KiB);
});

test('the event loop turns while a large chunk is compressed', async () => {
  let isDone = false;
  const result = run(new CompressionStream('gzip'), [Buffer.alloc(32 * MiB, text(MiB))]);
  void result.then(() => (isDone = true));
  let turns = 0;
  for (; !isDone; turns++) await turn();
  expect(turns).toBeGreaterThan(10);
  expect(core.gunzipSync((await result).bytes).length).toBe(32 * MiB);
});

test('the classes can be imported by name', async () => {
  const source = `
    import { CompressionStream, DecompressionStream } from 'quickflate/web';
    const stream = new Blob(['text']).stream().pipeThrough(new CompressionStream('gzip'));
    console.log(await new Response(stream.pipeThrough(new DecompressionStream('gzip'))).text());`;
  expect((await runNode(['--input-type=module', '-e', source])).stdout).toBe('text\n');
});

describe('beyond the three formats', () => {
  const plain = text(200_000);
  const via = async (data, stream) =>
    Buffer.from(await new Response(new Blob([data]).stream().pipeThrough(stream)).arrayBuffer());

  test('Brotli goes both ways, and refuses trailing bytes and a cut', async () => {
    const packed = await via(plain, new CompressionStream('brotli'));
    expect(core.brotliDecompressSync(packed).equals(plain)).toBe(true);
    expect((await via(packed, new DecompressionStream('brotli'))).equals(plain)).toBe(true);
    for (const bad of [Buffer.concat([packed, Buffer.from([0])]), packed.subarray(0, -1)]) {
      await expect(via(bad, new DecompressionStream('brotli'))).rejects.toThrow(TypeError);
    }
  });

  test('options set the level and the dictionary', async () => {
    const dictionary = plain.subarray(0, 1000);
    const packed = await via(plain, new CompressionStream('deflate', { level: 0, dictionary }));
    expect(packed.length).toBeGreaterThan(plain.length);
    expect(core.inflateSync(packed, { dictionary }).equals(plain)).toBe(true);
    const restored = await via(packed, new DecompressionStream('deflate', { dictionary }));
    expect(restored.equals(plain)).toBe(true);
  });
});
