// Work can be cut off at any stage.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import core from 'node:zlib';
import zlib from 'quickflate';
import { gunzip, gzip } from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { inChild, runNode } from '../support/child';
import { digest, KiB, MiB, text } from '../support/data';

const data = Buffer.alloc(12 * MiB, text(MiB));
const packed = core.gzipSync(data, { level: 1 });
const turn = () => new Promise(setImmediate);

const STAGES = {
  'at once': async () => {},
  'after a tick': () => new Promise(process.nextTick),
  'after a turn': turn,
  'at the first output': (stream) => once(stream, 'readable'),
  'while flowing': (stream) => once(stream, 'data').then(turn),
  'at finish': (stream) => once(stream.resume(), 'finish'),
  'at the end': (stream) => once(stream.resume(), 'end'),
};

describe.each(Object.entries(STAGES))('%s', (_, reach) => {
  const streams = () => [
    zlib.createGzip().end('small'),
    zlib.createGzip({ level: 1 }).end(data),
    zlib.createGzip({ level: 1, threads: 2 }).end(data),
    zlib.createGzip({ engine: 'zlib' }).end(data.subarray(0, 300 * KiB)),
    zlib.createGunzip().end(packed),
  ];

  test.each(['close', 'destroy'])('%s closes the stream, once and without error', async (how) => {
    const logs = streams().map(async (stream) => {
      const events = [];
      for (const name of ['error', 'close']) stream.on(name, () => events.push(name));
      await reach(stream);
      stream[how]();
      expect(stream._handle).toBe(null);
      return events;
    });
    await Promise.all(logs);
    expect(digest(await gunzip(await gzip(data, { level: 1 })))).toBe(digest(data));
    expect(await Promise.all(logs)).toEqual(logs.map(() => ['close']));
  });

  test('reset lets the stream come to a close', async () => {
    const closings = streams().map(async (stream) => {
      const closed = new Promise((resolve) => stream.on('error', () => {}).on('close', resolve));
      await reach(stream);
      if (!stream.destroyed) stream.reset();
      stream.resume();
      await closed;
      return stream._handle;
    });
    expect(await Promise.all(closings)).toEqual(closings.map(() => null));
  });
});

/** Leaves every kind of work queued, running or idle, and calls `stop` at the given stage. */
function startEverything(zlib, stage, stop) {
  const input = Buffer.alloc(2e7, String(Array.from({ length: 1e4 }, (_, i) => i * i)));
  const contexts = [1, 2].map((threads) => new zlib.Deflater({ threads }));
  for (const context of contexts) context.push(input.subarray(0, 1e6));
  if (stage === 'idle') return stop();
  for (const threads of [1, 2]) {
    (function again() {
      zlib.gzip(input, { threads }, again);
    })();
    zlib.createGzip({ threads }).end(input).resume();
  }
  for (let i = 0; i < 200; i++) zlib.gzip(input.subarray(0, i * 500), () => {});
  if (stage === 'queued') stop();
  if (stage === 'running') setImmediate(stop);
  if (stage === 'in a callback') zlib.gzip(input.subarray(0, 2e5), stop);
  if (stage === 'in a listener') zlib.createGzip().end(input).on('data', stop);
}

describe.each(['idle', 'queued', 'running', 'in a callback', 'in a listener'])('%s', (stage) => {
  const start = (stop) => `(${startEverything})(require('quickflate'), '${stage}', ${stop})`;

  test('process.exit keeps its code', async () => {
    const exit = runNode(['-e', start('() => process.exit(7)')]);
    await expect(exit).rejects.toMatchObject({ code: 7, stderr: '' });
  });

  test('a worker can exit', async () => {
    const worker = new Worker(start('() => process.exit(7)'), { eval: true });
    expect(await once(worker, 'exit')).toEqual([7]);
  });

  test('workers can be terminated, also if they alone hold the addon', async () => {
    const signalThenWait = `() => {
      require('node:worker_threads').parentPort.postMessage(0);
      setInterval(() => {}, 1000);
    }`;
    const codes = await inChild(
      async ({ load, data }) => {
        const codes = [];
        for (let round = 0; round < 3; round++) {
          const worker = new (load('node:worker_threads').Worker)(data, { eval: true });
          await load('node:events').once(worker, 'message');
          codes.push(await worker.terminate());
        }
        return codes;
      },
      { data: start(signalThenWait) },
    );
    expect(codes).toEqual([1, 1, 1]);
  });
});

// Node 20 aborts if a worker is terminated while core opens one.
test("ordinary work opens none of core's handles", async () => {
  const counts = await inChild(async (given) => {
    const { AsyncResource, createHook } = given.load('node:async_hooks');
    let opened = 0;
    createHook({
      init(_id, type, _trigger, resource) {
        if (type === 'ZLIB' && 'writeSync' in resource && !(resource instanceof AsyncResource))
          opened++;
      },
    }).enable();
    const { zlib } = given;
    for (let i = 0; i < 100; i++) {
      await zlib.createGunzip().end(zlib.gzipSync('text')).toArray();
      await new Promise((resolve) => zlib.gzip('text', resolve));
    }
    const ours = opened;
    given.load('node:zlib').gzipSync('text');
    return [ours, opened];
  });
  expect(counts).toEqual([0, 1]);
});

test('garbage collection spares the jobs that nothing else refers to', async () => {
  const lengths = await inChild(async ({ zlib, load, turn }) => {
    const { gzip } = load('quickflate/promises');
    const jobs = [10, 1e5, 5e6].flatMap((size) =>
      [1, 2].flatMap((threads) => [
        gzip(Buffer.alloc(size), { threads }),
        zlib.createGzip({ threads }).end(Buffer.alloc(size)).toArray().then(Buffer.concat),
      ]),
    );
    let results;
    Promise.all(jobs).then((all) => (results = all));
    while (!results) {
      globalThis.gc();
      await turn();
    }
    return results.map((result) => zlib.gunzipSync(result).length);
  });
  expect(lengths).toEqual([10, 1e5, 5e6].flatMap((size) => Array(4).fill(size)));
});

describe.each([
  ['a callback job', (input) => gzip(input)],
  ['a threaded job', (input) => gzip(input, { threads: 2 })],
  ['a stream', (input) => zlib.createGzip().end(input).toArray().then(Buffer.concat)],
])('the input of %s', (_, start) => {
  const moments = [
    { size: 1000, isUnderWay: false },
    { size: data.length, isUnderWay: false },
    { size: data.length, isUnderWay: true },
  ];

  async function disturbed({ size, isUnderWay }, disturb) {
    const input = new Uint8Array(new ArrayBuffer(size, { maxByteLength: size }));
    input.set(data.subarray(0, size));
    const job = start(input);
    if (isUnderWay) await turn();
    disturb(input);
    return job;
  }

  test.each(moments)('may be changed, and the result is still valid: %#', async (moment) => {
    const result = await disturbed(moment, (input) => input.fill(1));
    expect(core.gunzipSync(result).length).toBe(moment.size);
  });

  test.each(moments)('fails the job if it is shrunk or transferred: %#', async (moment) => {
    for (const disturb of [
      ({ buffer }) => buffer.resize(10),
      ({ buffer }) => structuredClone(buffer, { transfer: [buffer] }),
    ]) {
      await expect(disturbed(moment, disturb)).rejects.toMatchObject({ code: 'ERR_INVALID_STATE' });
    }
  });
});
