// The main job through `require`, `import` and every subpath, judged by the runtime's own zlib.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import core from 'node:zlib';
import * as imported from 'quickflate';
import * as nodeDeflate from 'quickflate/node-deflate';
import * as promises from 'quickflate/promises';
import * as web from 'quickflate/web';

const require = createRequire(import.meta.url);
const { gzipSync, gunzipSync } = core;
const data = Buffer.from(Array.from({ length: 150_000 }, (_, i) => (i * i) % 9973).join(' '));
const packed = gzipSync(data);

const read = async (stream, input) => Buffer.concat(await stream.end(input).toArray());
const readWeb = async (stream, input) =>
  Buffer.from(await new Response(new Blob([input]).stream().pipeThrough(stream)).arrayBuffer());

for (const [zlib, asyncZlib, retired, streams] of [
  [imported, promises, nodeDeflate, web],
  ['', '/promises', '/node-deflate', '/web'].map((subpath) => require(`quickflate${subpath}`)),
]) {
  const { native } = zlib.versions;
  const results = [
    gunzipSync(zlib.gzipSync(data)),
    gunzipSync(zlib.gzipSync(data, { level: 0 })),
    gunzipSync(await asyncZlib.gzip(data, { threads: 2 })),
    gunzipSync(await read(zlib.createGzip(), data)),
    gunzipSync(retired.deflateSync(data)),
    gunzipSync(await readWeb(new streams.CompressionStream('gzip'), data)),
    zlib.gunzipSync(packed),
    await asyncZlib.gunzip(packed),
    await read(zlib.createGunzip(), packed),
    retired.inflateSync(packed),
  ];
  if (native) results.push(await readWeb(new streams.DecompressionStream('gzip'), packed));
  results.forEach((result, index) => assert.ok(result.equals(data), `result ${index}`));

  assert.throws(() => zlib.gunzipSync(data), { code: 'Z_DATA_ERROR' });
  await assert.rejects(read(zlib.createGunzip({ maxOutputLength: 99_999 }), packed), {
    code: 'ERR_BUFFER_TOO_LARGE',
  });
  const controller = new AbortController();
  const aborted = asyncZlib.gzip(data, { signal: controller.signal });
  controller.abort();
  await assert.rejects(aborted, { name: 'AbortError' });
  await assert.rejects(
    asyncZlib.gunzip(Buffer.concat([packed, packed]), { rejectGarbageAfterEnd: true }),
    { code: native ? /TRAILING_JUNK/ : /TRAILING_JUNK|NO_ADDON/ },
  );
}

const inWorker = `
  const { parentPort, workerData } = require('node:worker_threads');
  require('quickflate').gzip(workerData, { threads: 2 }, (_, result) => parentPort.postMessage(result));`;
// The fallback would warn once more.
if (imported.versions.native) {
  const [result] = await once(new Worker(inWorker, { eval: true, workerData: data }), 'message');
  assert.ok(gunzipSync(result).equals(data));
}

await import('quickflate/register');
require('quickflate/register');
const registered = require('node:zlib').gzipSync;
assert.equal(registered !== gzipSync, imported.versions.native);
assert.ok(registered(data).equals(imported.gzipSync(data)));

console.log(JSON.stringify(imported.versions));
