// Prints what the transforms of zlib/iter make of some inputs, and how many jobs quickflate had.
import { createHash } from 'node:crypto';
import { bytes, bytesSync, from, fromSync, pull, pullSync } from 'node:stream/iter';
import { deflateSync, gzipSync } from 'node:zlib';
import * as iter from 'node:zlib/iter';
import { counters } from 'quickflate';

const data = Buffer.from(Array.from({ length: 200_000 }, (_, i) => i * i).join());
const dictionary = data.subarray(0, 999);
const gzipped = gzipSync(data);
const twice = Buffer.concat([gzipped, gzipped]);
const CASES = [
  [data, ['compressGzip'], ['decompressGzip']],
  [
    data,
    ['compressDeflate', { level: 9, dictionary }],
    ['decompressDeflate', { dictionary, chunkSize: 999 }],
  ],
  [Buffer.alloc(0), ['compressGzip'], ['decompressGzip']],
  [data, ['compressGzip', { windowBits: 10 }], ['decompressGzip']],
  [data, ['compressGzip', { level: 10 }]],
  [data, ['compressGzip', null]],
  [twice, ['decompressGzip']],
  [twice.subarray(0, -3), ['decompressGzip']],
  [Buffer.concat([gzipped, Buffer.alloc(9)]), ['decompressGzip']],
  [Buffer.concat([gzipped, Buffer.from('garbage')]), ['decompressGzip']],
  [Buffer.concat([deflateSync(data), Buffer.from('garbage')]), ['decompressDeflate']],
  [deflateSync(data, { dictionary }), ['decompressDeflate']],
  [gzipped.map((byte, i) => (i === gzipped.length - 5 ? ~byte : byte)), ['decompressGzip']],
  [Buffer.alloc(0), ['decompressGzip']],
];

async function outcomeOf(run) {
  try {
    return createHash('sha1')
      .update(await run())
      .digest('hex');
  } catch ({ code, message }) {
    return `${code}: ${message}`;
  }
}

const jobsSoFar = () => counters().compress.jobs + counters().decompress.jobs;
const before = jobsSoFar();
const outcomes = [];
for (const [input, ...steps] of CASES) {
  const chunks = [input.subarray(0, 70_000), input.subarray(70_000)];
  const transforms = (suffix) => steps.map(([name, options]) => iter[name + suffix](options));
  outcomes.push(await outcomeOf(() => bytes(pull(from(chunks), ...transforms('')))));
  outcomes.push(
    await outcomeOf(() => bytesSync(pullSync(fromSync(chunks), ...transforms('Sync')))),
  );
}
console.log(JSON.stringify({ outcomes, jobs: jobsSoFar() - before }));
