// Calls to node:zlib give what they gave before quickflate/register.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { inherits, promisify } from 'node:util';
import quickflate from 'quickflate';
import { expect, test } from 'vitest';
import { digest, text } from '../support/data';
import { FORMATS } from '../support/formats';
import { buffered, outcome, settled, through } from '../support/outcome';
import { openSessions } from '../support/sessions';

const load = createRequire(__filename);
const zlib = load('node:zlib');
const original = { ...zlib };
const wasRegistered = quickflate.versions.registered;
load('quickflate/register');

const data = text(50_000);
const packed = original.gzipSync(data);

test.each(FORMATS)('$format runs on quickflate in every style', async ({ pack, unpack, Pack }) => {
  const options = { level: 4, filter: 'an option of the application' };
  const expected = quickflate[`${pack}Sync`](data, options);
  expect(digest(expected)).not.toBe(digest(original[`${pack}Sync`](data, options)));
  const results = [
    zlib[`${pack}Sync`](data, options),
    await promisify(zlib[pack])(data, options),
    await through(zlib[`create${Pack}`](options), [data]),
    await through(new zlib[`create${Pack}`](options), [data]),
    await through(new zlib[Pack](options), [data]),
    new zlib[Pack](options)._processChunk(data, zlib.constants.Z_FINISH),
  ];
  expect(results.map(digest)).toEqual(Array(6).fill(digest(expected)));
  expect(digest(await promisify(zlib[unpack])(expected))).toBe(digest(data));
});

test('instanceof holds for factories, classes and subclasses, and tells them apart', () => {
  class Modern extends zlib.Gzip {}
  function Classic() {
    zlib.Gzip.call(this);
  }
  inherits(Classic, zlib.Gzip);
  const classes = { Gzip: zlib.Gzip, Gunzip: zlib.Gunzip, Modern, Classic };
  const classesOf = (value) => Object.keys(classes).filter((key) => value instanceof classes[key]);
  expect(classesOf(zlib.createGzip())).toEqual(['Gzip']);
  expect(classesOf(zlib.createGunzip())).toEqual(['Gunzip']);
  expect(classesOf(new zlib.Gzip())).toEqual(['Gzip']);
  expect(classesOf(new Modern())).toEqual(['Gzip', 'Modern']);
  expect(classesOf(new Classic())).toEqual(['Gzip', 'Classic']);
  expect([null, 5, {}, zlib.createDeflate()].flatMap(classesOf)).toEqual([]);
});

test.each([
  { engine: 'handlebars' },
  { threads: 0 },
  { header: 'X-Name' },
  { header: { name: 'not for the file' } },
  { output: './out' },
  { output: new Uint8Array(1) },
  { rejectGarbageAfterEnd: true },
  { rejectGarbageAfterEnd: 'no' },
  { maxOutputLength: 100 },
  { maxOutputLength: -1 },
  { level: 99 },
])('the options %o mean what they mean to core', async (options) => {
  const padded = Buffer.concat([packed, Buffer.alloc(3)]);
  const observe = async (api) => [
    outcome(() => api.gzipSync(data, options).subarray(0, 8)),
    outcome(() => api.gunzipSync(padded, options)),
    await settled(promisify(api.gunzip)(padded, options)),
    await settled((async () => through(api.createGunzip(options), [padded]))()),
    await settled((async () => through(new api.Gunzip(options), [packed, packed]))()),
    outcome(() => new api.Gunzip(options)._processChunk(packed, 2)),
  ];
  expect(await observe(zlib)).toEqual(await observe(original));
});

test('info, errors and a missing callback are as in core', async () => {
  const observe = async (api) => [
    api.gunzipSync(packed, { info: true }).engine.constructor === api.Gunzip,
    outcome(() => api.gzip(data)),
    outcome(() => api.gzipSync(5)),
    await settled(promisify(api.gunzip)(data)),
  ];
  expect(await observe(zlib)).toEqual(await observe(original));
});

test.each([0, 10, 16_384, 16_385])('a result of %i bytes can be transferred', async (size) => {
  const input = original.gzipSync(data.subarray(0, size));
  for (const result of [zlib.gunzipSync(input), await promisify(zlib.gunzip)(input)]) {
    expect(result.buffer.byteLength).toBe(size);
    const moved = structuredClone(result, { transfer: [result.buffer] });
    expect([digest(moved), result.length]).toEqual([digest(data.subarray(0, size)), 0]);
  }
});

test("Node's global web streams keep working", async () => {
  const compressed = new Blob([data]).stream().pipeThrough(new CompressionStream('gzip'));
  const bytes = Buffer.from(await new Response(compressed).arrayBuffer());
  expect(digest(bytes)).toBe(digest(quickflate.gzipSync(data)));
  const plain = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  expect(await new Response(plain).text()).toBe(String(data));
});

test("a stream's error waits for a listener that is added some promises later", async () => {
  const stream = zlib.createGunzip();
  stream.write(data.subarray(0, 100));
  await new Promise((resolve) => process.nextTick(resolve));
  for (let i = 0; i < 20; i++) await null;
  expect(stream.destroyed).toBe(false);
  await expect(stream.toArray()).rejects.toMatchObject({ code: 'Z_DATA_ERROR' });
});

test('streams and classes from before it are still related', () => {
  expect(new original.Gzip()).toBeInstanceOf(zlib.Gzip);
  expect(zlib.createGzip()).toBeInstanceOf(original.Gzip);
  expect(new original.Gunzip()).not.toBeInstanceOf(zlib.Gzip);
});

test.each([undefined, 100, 40_000])("chunks are of core's sizes for %s", async (chunkSize) => {
  const sizes = async (api) => {
    const found = [];
    const stream = api.createGunzip({ chunkSize }).end(packed);
    await once(
      stream.on('data', ({ length }) => found.push(length)),
      'end',
    );
    return found;
  };
  expect(await sizes(zlib)).toEqual(await sizes(original));
});

test('the global DecompressionStream runs on quickflate', async () => {
  const before = openSessions();
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const [{ value }] = await Promise.all([reader.read(), writer.write(packed.subarray(0, 500))]);
  expect(digest(value)).toBe(digest(data.subarray(0, value.length)));
  expect(openSessions()).toBe(before + 1);
});

test.each([
  ['Inflate', original.deflateSync(data)],
  ['Inflate', Buffer.concat([original.deflateSync(data), data])],
  ['Gunzip', Buffer.concat([packed, packed])],
  ['Gunzip', packed.subarray(0, 9000)],
  ['Gunzip', data],
])('_handle.writeSync of %s reports what core does: %#', (name, input) => {
  const observe = (api) => {
    const stream = new api[name]().on('error', () => {});
    const { _handle: handle, _outBuffer: room, _writeState: state } = stream;
    const log = [];
    for (let left = input.length; state[0] === 0 && !stream.destroyed; left = state[1]) {
      const flush = stream._finishFlushFlag;
      handle.writeSync(flush, input, input.length - left, left, room, 7, stream._chunkSize - 7);
      log.push(
        stream.errored?.message ?? [...state, digest(room.subarray(7, room.length - state[0]))],
      );
    }
    return log;
  };
  expect(observe(zlib)).toEqual(observe(original));
});

test('_handle.write pushes its output and calls the callback on the handle', async () => {
  const stream = zlib.createGunzip();
  await new Promise((resolve) => {
    stream._handle.cb = resolve;
    stream._handle.write(0, packed, 0, packed.length, stream._outBuffer, 0, stream._chunkSize);
  });
  expect(digest(buffered(stream))).toBe(digest(data));
});

test('versions tells that it is active', () => {
  expect([wasRegistered, quickflate.versions.registered]).toEqual([false, true]);
});
