// Native memory is taken late, shrinks when idle and is given back.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { inChild, runNode } from '../support/child';
import { digest, Random, text } from '../support/data';
import { FORMATS } from '../support/formats';
import { flushed } from '../support/outcome';

const { Z_NO_FLUSH, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_BLOCK } = core.constants;

test('hundreds of streams that take turns, and so are parked, lose nothing', async () => {
  const random = new Random(4);
  const source = text(400_000);
  const dictionary = source.subarray(0, 3000);
  const peers = Array.from({ length: 200 }, (_, i) => {
    const { Pack, unpack } = FORMATS[i % 3];
    const options = { level: 1 + (i % 9), windowBits: i % 4 ? 15 : 10 };
    if (i % 5 === 0) options.dictionary = dictionary;
    const stream = new zlib[Pack](options);
    return { stream, unpack, options, sent: [], output: stream.toArray() };
  });
  for (let round = 0; round < 12; round++) {
    const turns = peers.map(({ stream, sent }) => {
      const at = random.below(300_000);
      sent.push(source.subarray(at, at + random.size(50_000)));
      stream.write(sent.at(-1));
      if (random.below(30) === 0) stream.params(random.below(10), 0);
      const kinds = [
        Z_SYNC_FLUSH,
        Z_SYNC_FLUSH,
        Z_PARTIAL_FLUSH,
        Z_FULL_FLUSH,
        Z_BLOCK,
        Z_NO_FLUSH,
      ];
      return flushed(stream, random.pick(kinds));
    });
    await Promise.all(turns);
  }
  for (const { stream, unpack, options, sent, output } of peers) {
    stream.end();
    const unpacked = core[`${unpack}Sync`](Buffer.concat(await output), options);
    expect(digest(unpacked)).toBe(digest(Buffer.concat(sent)));
  }
});

test('a parked context still finds matches in its history', () => {
  const message = text(2000);
  const deflaters = Array.from({ length: 200 }, () => new zlib.Deflater());
  for (const deflater of deflaters) deflater.push(message, Z_SYNC_FLUSH);
  const sizes = deflaters.map((deflater) => deflater.push(message, Z_SYNC_FLUSH).length);
  expect(Math.max(...sizes)).toBeLessThan(100);
});

test('V8 is told of native memory, which shrinks when idle and goes at close', async () => {
  // Only this trace shows what an addon has reported.
  const source = `
    const zlib = require('quickflate');
    const input = Buffer.alloc(2e5, 'some words');
    const measure = () => (gc(), gc(), require('node:fs').writeSync(1, 'MEASURED'));
    measure();
    const deflaters = Array.from({ length: 40 }, () => new zlib.Deflater());
    for (const deflater of deflaters) deflater.push(input, zlib.constants.Z_SYNC_FLUSH);
    measure();
    let seconds = 0;
    const clock = setInterval(() => {
      if (++seconds < 2) return;
      clearInterval(clock);
      measure();
      for (const deflater of deflaters) deflater.close();
      measure();
    }, 1000);`;
  const { stdout } = await runNode([
    '--expose-gc',
    '--trace-gc',
    '--trace-gc-verbose',
    '-e',
    source,
  ]);
  const [before, ...later] = stdout
    .split('MEASURED', 4)
    .map((trace) => Number([...trace.matchAll(/External memory reported: +(\d+)/g)].at(-1)[1]));
  const [warmKiB, idleKiB, closedKiB] = later.map((total) => (total - before) / 40);
  expect(warmKiB).toBeGreaterThan(100);
  expect(idleKiB).toBeGreaterThan(28);
  expect(idleKiB).toBeLessThan(48);
  expect(closedKiB).toBeLessThan(4);
});

/** For a child process: how many of the binding's first thousand sessions are open. */
function countSessions(load) {
  const { codecs } = load('./dist/linked/library.js')['binding/native'];
  let count = 0;
  for (let handle = 0; handle < 1000; handle++) {
    try {
      codecs.header(handle);
      count++;
    } catch (error) {
      if (error.message.includes('busy')) count++;
    }
  }
  return count;
}

test('whatever is abandoned is collected, and its session closed', async () => {
  const report = await inChild(
    async ({ zlib, load, turn, data }) => {
      const { once } = load('node:events');
      const input = load('node:crypto').randomBytes(2e5);
      const bomb = zlib.gzipSync(Buffer.alloc(1e7));
      const makers = {
        unused: () => zlib.createDeflate({ dictionary: input }),
        flushed: (s = zlib.createGzip()) => new Promise((go) => s.flush(() => go(s))),
        'ended and unread': (s = zlib.createGzip()) => once(s.end(input), 'readable').then(() => s),
        'held back': (s = zlib.createGunzip()) => once(s.end(bomb), 'readable').then(() => s),
        failed: (s = zlib.createGunzip()) => once(s.end(input), 'error').then(() => s),
        threaded: (d = new zlib.Deflater({ threads: 2 })) => (d.push(bomb), d.push(input), d),
        inflater: (i = new zlib.Inflater()) => (i.push(bomb.subarray(0, 99)), i),
      };
      const references = [];
      for (const [name, make] of Object.entries(makers)) {
        for (let i = 0; i < 5; i++) references.push([name, new WeakRef(await make())]);
      }
      for (let round = 0; round < 5; round++) {
        await turn();
        globalThis.gc();
      }
      const alive = references.filter(([, reference]) => reference.deref()).map(([name]) => name);
      return { alive, sessions: eval(data)(load) };
    },
    { data: `(${countSessions})` },
  );
  expect(report).toEqual({ alive: [], sessions: 0 });
});

test('queued jobs hold no session, and aborted ones give theirs back', async () => {
  const { during, after } = await inChild(
    async ({ load, data, turn }) => {
      const { deflate } = load('quickflate/promises');
      const inputs = [9e4, 9e4, 9e4, 9e6].map((size) => Buffer.alloc(size, 'some words'));
      const controller = new AbortController();
      const { signal } = controller;
      const jobs = Array.from({ length: 1000 }, (_, i) => deflate(inputs[i % 4], { signal }));
      const settled = Promise.allSettled(jobs);
      await jobs[100];
      const during = eval(data)(load);
      controller.abort();
      await settled;
      for (let tries = 0; tries < 500 && eval(data)(load) > 0; tries++) await turn();
      return { during, after: eval(data)(load) };
    },
    { data: `(${countSessions})` },
  );
  expect(during).toBeGreaterThan(0);
  expect(during).toBeLessThanOrEqual(64);
  expect(after).toBe(0);
});

// The size of a raw stream's output is not known until it has been decoded.
test.skipIf(process.platform !== 'linux')('a large result is resident only once', async () => {
  const share = await inChild(({ zlib, load }) => {
    const piece = Buffer.alloc(2 ** 20, 'many bytes');
    const deflater = new zlib.Deflater({ format: 'raw' });
    const pieces = Array.from({ length: 300 }, () => deflater.push(piece));
    const packed = Buffer.concat([...pieces, deflater.end()]);
    const before = process.memoryUsage().rss / 1024;
    const { length } = zlib.inflateRawSync(packed);
    const peak = /VmHWM:\s*(\d+)/.exec(load('node:fs').readFileSync('/proc/self/status', 'utf8'));
    return (Number(peak[1]) - before) / (length / 1024);
  });
  expect(share).toBeGreaterThan(0.9);
  expect(share).toBeLessThan(1.4);
});

test('jobs that went through the pool die young', async () => {
  const keptMiB = await inChild(async ({ zlib }) => {
    const input = Buffer.alloc(2 ** 19, 'quickflate');
    const withBallast = (resolve) => {
      const ballast = new Array(4096).fill(0);
      zlib.gzip(input, () => resolve(ballast.length));
    };
    const inTurn = async () => {
      for (let i = 0; i < 100; i++) await new Promise(withBallast);
    };
    const busily = () => Promise.all(Array.from({ length: 4 }, inTurn));
    await busily();
    // Whatever tracks the jobs is now in the old space.
    globalThis.gc();
    const before = process.memoryUsage().heapUsed;
    await busily();
    for (let i = 0; i < 2; i++) globalThis.gc({ type: 'minor' });
    return (process.memoryUsage().heapUsed - before) / 2 ** 20;
  });
  // All the ballast is 12.5 MiB.
  expect(keptMiB).toBeLessThan(4);
});
