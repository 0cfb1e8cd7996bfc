// How callback and stream jobs share the event loop and the threads.
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import core from 'node:zlib';
import zlib from 'quickflate';
import { gunzip, gzip } from 'quickflate/promises';
import { expect, test, vi } from 'vitest';
import { inChild } from '../support/child';
import { digest, KiB, MiB, noise, Random, text } from '../support/data';

const large = Buffer.alloc(48 * MiB, text(MiB));
const bomb = core.gzipSync(Buffer.alloc(64 * MiB));

const LOOPS = {
  callbacks: (isDone, resolve) => {
    const next = () => (isDone() ? resolve() : zlib.gzip('small', next));
    next();
  },
  promises: async (isDone, resolve) => {
    while (!isDone()) await gzip('small');
    resolve();
  },
  'flushes of a stream': (isDone, resolve) => {
    const stream = zlib.createGzip().resume();
    const next = () => (isDone() ? resolve() : stream.write('small', () => stream.flush(next)));
    next();
  },
  'whole streams': async (isDone, resolve) => {
    while (!isDone()) await zlib.createGzip().end('small').toArray();
    resolve();
  },
};

test.each(Object.entries(LOOPS))('endless %s cannot starve timers or I/O', async (_, loop) => {
  const served = [];
  setTimeout(() => served.push('timer'), 5);
  setImmediate(() => served.push('immediate'));
  readFile(__filename).then(() => served.push('file'));
  let rounds = 0;
  await new Promise((resolve) => loop(() => served.length === 3 || ++rounds > 1e6, resolve));
  expect(served.sort()).toEqual(['file', 'immediate', 'timer']);
});

test('callbacks keep their AsyncLocalStorage context, wherever the work ran', async () => {
  const storage = new AsyncLocalStorage();
  const inputs = [10, 50 * KiB, 200 * KiB, 3 * MiB].map((size) => large.subarray(0, size));
  const starters = inputs.flatMap((input) => [
    (done) => zlib.gzip(input, done),
    (done) => zlib.gunzip(input, done),
    (done) => zlib.gzip(input, { signal: AbortSignal.abort() }, done),
    (done) => zlib.createGzip().resume().write(input, done),
    (done) => zlib.createGzip().end(input).once('data', done),
    (done) => zlib.createGzip().end(input).resume().once('end', done),
  ]);
  const seen = starters.map(
    (start, id) =>
      new Promise((resolve) => storage.run(id, start, () => resolve(storage.getStore()))),
  );
  expect(await Promise.all(seen)).toEqual(starters.map((_, id) => id));
});

test('a callback that throws is an uncaught exception, and strands no other job', async () => {
  const counts = await inChild(async ({ zlib, load }) => {
    const counts = { called: 0, caught: 0 };
    process.on('uncaughtException', ({ message }) => (counts.caught += Number(message === 'ours')));
    const fail = () => {
      counts.called++;
      throw new Error('ours');
    };
    for (let round = 0; round < 10; round++) {
      for (const size of [10, 3e4, 2e5, 2e6]) {
        zlib.gzip(Buffer.alloc(size), fail);
        zlib.gunzip(Buffer.alloc(size), fail);
        zlib.createGzip().end(Buffer.alloc(size)).once('data', fail);
      }
    }
    await load('node:events').once(process, 'beforeExit');
    return counts;
  });
  expect(counts).toEqual({ called: 120, caught: 120 });
});

test('a small input that inflates hugely lets the event loop turn', async () => {
  let turns = 0;
  let ticker = setImmediate(function tick() {
    turns++;
    ticker = setImmediate(tick);
  });
  const result = await gunzip(bomb);
  clearImmediate(ticker);
  expect(result.equals(Buffer.alloc(64 * MiB))).toBe(true);
  expect(turns).toBeGreaterThan(8);
});

test('huge jobs hold up neither small jobs nor file requests', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const huge = Array.from({ length: 20 }, (_, i) => gzip(large, { signal, threads: 1 + (i % 2) }));
  const outcomes = Promise.allSettled(huge);
  for (const size of [10, 10 * KiB, 300 * KiB]) await gunzip(await gzip(large.subarray(0, size)));
  await once(zlib.createGzip().end('small').resume(), 'end');
  await readFile(__filename);
  controller.abort();
  expect((await outcomes).map(({ reason }) => reason?.name)).toEqual(huge.map(() => 'AbortError'));
});

const prose = large.subarray(0, 2 * MiB);
const packedProse = core.gzipSync(prose);
const packedImage = core.gzipSync(Buffer.concat([Buffer.alloc(4 * MiB), noise(512 * KiB)]));

async function amongSmaller() {
  let isDone = false;
  const flows = [0, 1].map(async () => {
    while (!isDone) await gzip(prose.subarray(0, 1100 * KiB));
  });
  await gzip(prose);
  isDone = true;
  await Promise.all(flows);
}

test.each([
  ['gzip', 'gzip', () => gzip(prose), (signal) => gzip(large, { signal })],
  [
    'gunzip',
    'optimal',
    () => gunzip(packedProse),
    (signal) => gzip(large.subarray(0, 8 * MiB), { signal, optimal: true }),
  ],
  [
    'gunzip with a run in front',
    'gzip',
    () => gunzip(packedImage),
    (signal) => gzip(large, { signal }),
  ],
  ['gzip among smaller ones', 'gzip', amongSmaller, (signal) => gzip(large, { signal })],
  [
    'gzip',
    'gunzip',
    () => gzip(prose),
    (signal) => gunzip(Buffer.concat(Array(8).fill(bomb)), { signal }),
  ],
])('a modest %s does not wait for large %s jobs to finish', async (_, __, modest, startLarge) => {
  const controller = new AbortController();
  const outcomes = Promise.allSettled(
    Array.from({ length: 40 }, () => startLarge(controller.signal)),
  );
  await modest();
  controller.abort();
  expect((await outcomes).filter(({ reason }) => reason?.name !== 'AbortError').length).toBe(0);
});

test('an endless flow of modest jobs does not starve a large one', async () => {
  let isDone = false;
  const flow = Array.from({ length: 40 }, async () => {
    while (!isDone) await gzip(prose);
  });
  const packed = await gzip(large.subarray(0, 8 * MiB)).finally(() => (isDone = true));
  await Promise.all(flow);
  expect(core.gunzipSync(packed).length).toBe(8 * MiB);
});

test('the store that is active at the first require is not kept', async () => {
  const isKept = await inChild(async ({ load, turn }) => {
    const storage = new (load('node:async_hooks').AsyncLocalStorage)();
    const use = () => load('quickflate') && new WeakRef(storage.getStore());
    const store = storage.run({}, use);
    await load('quickflate/promises').gzip('text');
    await turn();
    globalThis.gc();
    return store.deref() !== undefined;
  });
  expect(isKept).toBe(false);
});

test('hundreds of jobs of all sizes at once each get their own result', async () => {
  const random = new Random(3);
  const jobs = Array.from({ length: 600 }, async (_, i) => {
    const input = large.subarray(i, i + random.size(i % 10 ? 100 * KiB : 3 * MiB));
    const options = { engine: random.pick(['fast', 'fast', 'zlib']), level: 1 };
    return digest(await gunzip(await gzip(input, options), options)) === digest(input);
  });
  expect(await Promise.all(jobs)).toEqual(jobs.map(() => true));
});

test('jobs finish under fake timers, as in core', async () => {
  vi.useFakeTimers();
  try {
    const results = await Promise.all(Array.from({ length: 3000 }, () => gzip('small')));
    expect(String(await gunzip(results[2999]))).toBe('small');
  } finally {
    vi.useRealTimers();
  }
});

test('a job keeps the process alive, and an idle stream does not', async () => {
  const length = await inChild(async ({ zlib, load }) => {
    const idle = zlib.createGzip().resume();
    await new Promise((resolve) => idle.flush(resolve));
    globalThis.kept = idle;
    return zlib.gunzipSync(await load('quickflate/promises').gzip(Buffer.alloc(2e7))).length;
  });
  expect(length).toBe(2e7);
});

test('the event loop sleeps while the pool works', async () => {
  const turns = await inChild(async ({ load }) => {
    let callbacks = 0;
    const hook = load('node:async_hooks').createHook({ before: () => callbacks++ });
    hook.enable();
    const input = load('node:crypto').randomBytes(400_000).toString('hex');
    // At zlib's 20 MB/s or so this is ten steps, of several milliseconds each.
    await load('quickflate/promises').gzip(input, { engine: 'zlib' });
    return callbacks;
  });
  expect(turns).toBeGreaterThan(0);
  expect(turns).toBeLessThan(150);
});

test('jobs that wait go on in order after those around them are aborted', async () => {
  const controller = new AbortController();
  const finished = [];
  const jobs = Array.from({ length: 3000 }, (_, i) =>
    gzip(prose, { level: 1, signal: i % 50 ? controller.signal : undefined }).then(
      () => finished.push(i / 50),
      () => undefined,
    ),
  );
  controller.abort();
  await Promise.all(jobs);
  expect([finished.length, zlib.counters().queued]).toEqual([60, 0]);
  // As many as the pool takes at once may overtake each other.
  expect(finished.indexOf(0)).toBeLessThan(finished.indexOf(59));
});
