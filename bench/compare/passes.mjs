// One pass over the inputs through each API. A pass gives its outputs, each a buffer or its chunks.
import { availableParallelism } from 'node:os';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';

const Z_SYNC_FLUSH = 2;
const IN_FLIGHT = 32;
const WRITE_SIZE = 65536;

async function inFlight(inputs, work) {
  const outputs = [];
  let next = 0;
  const lane = async () => {
    for (let i = next++; i < inputs.length; i = next++) outputs[i] = await work(inputs[i]);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
  return outputs;
}

function* writesOf(data) {
  for (let at = 0; at < data.length; at += WRITE_SIZE) yield data.subarray(at, at + WRITE_SIZE);
}

async function piped(stream, data) {
  const chunks = [];
  const sink = new Writable({ write: (chunk, _, done) => done(void chunks.push(chunk)) });
  await pipeline(Readable.from(writesOf(data)), stream, sink);
  return chunks;
}

function send(stream, message) {
  stream.write(message);
  return new Promise((resolve) => stream.flush(Z_SYNC_FLUSH, resolve));
}

async function messages(zlib, op, options, inputs) {
  const chunks = [];
  const stream = zlib.createGzip(options).on('data', (chunk) => chunks.push(chunk));
  for (const message of inputs) await send(stream, message);
  await new Promise((resolve) => stream.on('end', resolve).end());
  return [chunks];
}

export const PASSES = {
  sync: (zlib, op, options, inputs) => inputs.map((input) => zlib[`${op}Sync`](input, options)),
  callback(zlib, op, options, inputs) {
    const call = promisify(zlib[op]);
    return inFlight(inputs, (input) => call(input, options));
  },
  stream(zlib, op, options, inputs) {
    const create = op === 'gzip' ? zlib.createGzip : zlib.createGunzip;
    return inFlight(inputs, (input) => piped(create(options), input));
  },
  threads: (zlib, op, options, inputs) =>
    PASSES.stream(zlib, op, { ...options, threads: availableParallelism() }, inputs),
  messages,
  // Without contexts, a flushed stream is the way to do the same job.
  context(zlib, op, options, inputs) {
    if (!zlib.Deflater) return messages(zlib, op, options, inputs);
    const deflater = new zlib.Deflater(options);
    const chunks = [...inputs.map((input) => deflater.push(input, Z_SYNC_FLUSH)), deflater.end()];
    deflater.close();
    return [chunks];
  },
  async 'memory-burst'(zlib, op, options, inputs) {
    const call = promisify(zlib.gzip);
    const jobs = Array.from({ length: 5000 }, (_, i) => call(inputs[i % inputs.length], options));
    return (await Promise.all(jobs)).slice(0, inputs.length);
  },
  async 'memory-idle'(zlib, op, options, inputs) {
    const open = Array.from({ length: 2000 }, () => zlib.createGzip(options).resume());
    for (const [i, stream] of open.entries()) {
      await send(stream, inputs[i % inputs.length].subarray(0, 40_000));
    }
    return PASSES.sync(zlib, op, options, inputs);
  },
};
