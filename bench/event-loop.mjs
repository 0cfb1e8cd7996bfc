// What a saturating mix of compression jobs does to the rest of a server, under node:zlib and
// under quickflate. Each round runs each in a new process.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { availableParallelism, cpus } from 'node:os';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import core from 'node:zlib';
import { readArguments } from './arguments.mjs';

const KiB = 1024;
const WARM_UP_MS = 500;
const MEASURE_MS = 2500;
const ALLOWED_EXTRA_DELAY_MS = 2;
const CONTENDERS = ['node:zlib', 'quickflate'];

const require = createRequire(import.meta.url);
const thisFile = fileURLToPath(import.meta.url);

function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
}

/** Each client starts its next job when its last is done. `client` makes one such job function. */
function workloads(zlib) {
  const source = readFileSync(require.resolve('typescript'));
  const [gzip, gunzip] = [promisify(zlib.gzip), promisify(zlib.gunzip)];
  const gunzipClient = (plain) => {
    const packed = core.gzipSync(plain);
    return () => gunzip(packed);
  };
  const responseClient = (plain) => () => zlib.createGzip().end(plain).toArray();
  const messageClient = (plain, stream = zlib.createDeflateRaw().resume()) => {
    const { Z_SYNC_FLUSH } = core.constants;
    return () => new Promise((done) => (stream.write(plain), stream.flush(Z_SYNC_FLUSH, done)));
  };
  const gzipClient = (plain) => () => gzip(plain);
  return [
    { name: 'gzip 1 KiB', size: KiB, clients: 32, client: gzipClient },
    { name: 'gzip 32 KiB', size: 32 * KiB, clients: 16, client: gzipClient },
    { name: 'gzip 2 MiB', size: 2048 * KiB, clients: 2, client: gzipClient },
    { name: 'gunzip 256 KiB', size: 256 * KiB, clients: 8, client: gunzipClient },
    { name: 'streamed 16 KiB', size: 16 * KiB, clients: 16, client: responseClient },
    { name: 'flushed 256 B', size: 256, clients: 32, client: messageClient },
  ].map(({ name, size, clients, client }) => ({
    name,
    size,
    jobs: Array.from({ length: clients }, (_, i) =>
      client(source.subarray(i * 1e5, i * 1e5 + size)),
    ),
  }));
}

async function measure(zlib) {
  const loads = workloads(zlib);
  let isRunning = true;
  const clients = loads.flatMap((load) =>
    load.jobs.map(async (job) => {
      for (load.bytes = 0; isRunning; load.bytes += load.size) await job();
    }),
  );
  await sleep(WARM_UP_MS);

  const delay = monitorEventLoopDelay({ resolution: 1 });
  const reads = [];
  for (const load of loads) load.bytes = 0;
  delay.enable();
  const start = performance.now();
  while (performance.now() - start < MEASURE_MS) {
    const before = performance.now();
    await readFile(thisFile);
    reads.push(performance.now() - before);
    await sleep(2);
  }
  const elapsed = performance.now() - start;
  delay.disable();
  const speeds = loads.map(({ name, bytes }) => [`  ${name}`, bytes / elapsed / 1000]);
  isRunning = false;
  await Promise.all(clients);
  return {
    'event-loop delay, p99 (ms)': delay.percentile(99) / 1e6,
    'fs.readFile, median (ms)': percentile(reads, 0.5),
    'fs.readFile, p99 (ms)': percentile(reads, 0.99),
    'throughput (plain MB/s)': speeds.reduce((sum, [, speed]) => sum + speed, 0),
    ...Object.fromEntries(speeds),
  };
}

function compare() {
  const runs = Object.fromEntries(CONTENDERS.map((id) => [id, []]));
  for (let round = 0; round < flags.rounds; round++) {
    for (const id of round % 2 ? CONTENDERS.toReversed() : CONTENDERS) {
      runs[id].push(JSON.parse(execFileSync(process.execPath, [thisFile, '--contender', id])));
    }
  }
  const figures = pick(Object.keys(runs.quickflate[0]).map((name) => ({ name })));
  const rows = figures.map(({ name: figure }) => [
    figure,
    ...CONTENDERS.map((id) =>
      percentile(
        runs[id].map((run) => run[figure]),
        0.5,
      ),
    ),
  ]);

  const print = (name, ...cells) =>
    console.log(name.padEnd(28) + cells.map((cell) => cell.padStart(12)).join(''));
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  print(`median of ${flags.rounds} rounds`, ...CONTENDERS, 'ratio');
  for (const [figure, theirs, ours] of rows) {
    print(figure, ...[theirs, ours, ours / theirs].map((value) => value.toFixed(2)));
  }

  const holds = ([figure, theirs, ours]) =>
    figure.startsWith('event-loop')
      ? ours <= theirs + ALLOWED_EXTRA_DELAY_MS
      : !figure.startsWith('fs.readFile') || ours < theirs;
  for (const [figure] of rows.filter((row) => !holds(row))) {
    console.error(`Falls short: ${figure}`);
    process.exitCode = 1;
  }
}

const { flags, pick } = readArguments(
  'bench:event-loop',
  'Measures a saturated process, in rows such as "event-loop delay". The whole load always runs.',
  {
    rounds: { value: 'N', default: '5', least: 1, help: 'turns for each contender' },
    contender: { value: 'MODULE', help: 'measure only this, once, and print JSON' },
  },
);
if (flags.contender) console.log(JSON.stringify(await measure(require(flags.contender))));
else compare();
