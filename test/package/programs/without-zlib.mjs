// Jobs for the zlib engine where the addon has no zlib: core takes those that it can.
import assert from 'node:assert/strict';
import { promisify } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';

const data = Buffer.from(Array.from({ length: 50_000 }, (_, i) => (i * i) % 9973).join(' '));
const options = { engine: 'zlib' };
const read = async (stream, input) => Buffer.concat(await stream.end(input).toArray());
const packers = [
  (api) => api.gzipSync(data, options),
  (api) => promisify(api.gzip)(data, options),
  (api) => read(api.createGzip(options), data),
];
for (const pack of packers) assert.ok((await pack(zlib)).equals(await pack(core)));

const named = zlib.gzipSync(data, { ...options, header: { name: 'a name' } });
assert.equal(zlib.readGzipHeader(named).name, 'a name');
for (const packed of [named, new zlib.Deflater({ ...options, level: 0 }).end(data)]) {
  assert.ok(zlib.decompressSync(packed, options).equals(data));
  assert.ok((await read(zlib.createGunzip(options), packed)).equals(data));
}
console.log('done');
