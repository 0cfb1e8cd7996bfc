// Times the command beside gzip and pigz, as whole processes that take turns.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { readArguments } from './arguments.mjs';
import { buildSample } from './sample.mjs';

const SAMPLE_SIZE = 100_000_000;
const ROOT = fileURLToPath(new URL('..', import.meta.url));
const MAIN = path.join(ROOT, 'dist/cli/main.js');
const QUICKFLATE = [process.execPath, MAIN];
const CONTENDERS = [
  { name: 'gzip', command: ['gzip'] },
  { name: 'pigz', command: ['pigz'] },
  { name: 'quickflate -p 1', command: [...QUICKFLATE, '-p', '1'] },
  { name: 'quickflate', command: QUICKFLATE },
];

function run([program, ...args]) {
  const start = performance.now();
  const { status, stderr, error } = spawnSync(program, args, {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw error ?? new Error(`${program} failed: ${stderr}`);
  return (performance.now() - start) / 1000;
}

function isInstalled({ name, command: [program, ...args] }) {
  const isFound = spawnSync(program, [...args, '--version']).status === 0;
  if (!isFound) console.log(`${name} is not installed, and is left out.`);
  return isFound;
}

/** Each run works in place on a fresh copy of `input`. The first output of each is checked. */
function measure(title, { flags, input, from, to, decode, expected = sample }) {
  const results = contenders.map(({ name }) => ({ name, times: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const [i, { name, command }] of contenders.entries()) {
      fs.writeFileSync(from, input, { flush: true });
      results[i].times.push(run([...command, ...flags, from]));
      results[i].bytes = fs.statSync(to).size;
      if (round === 0 && !decode(to).equals(expected)) throw new Error(`${name} gave wrong data`);
      fs.rmSync(to);
    }
  }
  const medians = results.map(({ times }) => times.sort((a, b) => a - b)[times.length >> 1]);
  const rows = results.map(({ name, times, bytes }, i) => {
    const speedOver = (other) => {
      const time = medians[results.findIndex((result) => result.name === other)];
      return time && { [`x ${other}`]: Number((time / medians[i]).toFixed(2)) };
    };
    const range = `${times[0].toFixed(3)} to ${times.at(-1).toFixed(3)}`;
    const seconds = Number(medians[i].toFixed(3));
    return [name, { seconds, range, bytes, ...speedOver('gzip'), ...speedOver('pigz') }];
  });
  console.log(`\n${title}`);
  console.table(Object.fromEntries(rows));
}

/** Linux's record of the peak. `maxRSS` would include the memory of this process. */
function measureMemory(plain, packed) {
  const probe = path.join(path.dirname(plain), 'probe.cjs');
  const status = `require('node:fs').readFileSync('/proc/self/status', 'utf8')`;
  fs.writeFileSync(probe, `process.on('exit', () => console.error(${status}));`);
  const peakOf = (...args) => {
    const options = { stdio: ['ignore', 'ignore', 'pipe'] };
    const { status, stderr } = spawnSync(process.execPath, ['-r', probe, ...args], options);
    if (status !== 0) throw new Error(String(stderr));
    return { 'peak MiB': Math.round(/VmHWM:\s*(\d+)/.exec(stderr)[1] / 1024) };
  };
  fs.writeFileSync(plain, sample);
  const rows = {
    'node alone': peakOf('-e', ''),
    compress: peakOf(MAIN, plain),
    decompress: peakOf(MAIN, '-d', packed),
  };
  fs.truncateSync(plain, 0);
  fs.truncateSync(plain, 2e9);
  rows['compress 2 GB of zeros'] = peakOf(MAIN, plain);
  rows['decompress them'] = peakOf(MAIN, '-dc', packed);
  console.log('\nMemory');
  console.table(rows);
}

const ROWS = [
  {
    name: 'Compress at level 6',
    run: (name) => measure(name, { flags: ['-6'], input: sample, from: plain, to: packed, decode }),
  },
  {
    name: 'Decompress the output of gzip -6',
    run: (name) =>
      measure(name, {
        flags: ['-d'],
        input: gzip(['-6'], sample),
        from: packed,
        to: plain,
        decode: fs.readFileSync,
      }),
  },
  {
    name: 'Start-up: compress 1 KB',
    run(name) {
      const input = sample.subarray(0, 1000);
      measure(name, { flags: [], input, from: plain, to: packed, decode, expected: input });
    },
  },
  ...(process.platform === 'linux'
    ? [{ name: 'Memory', run: () => measureMemory(plain, packed) }]
    : []),
];

const {
  flags: { file, rounds },
  pick,
} = readArguments(
  'bench:command',
  'Times the command beside gzip and pigz, in rows such as "Compress at level 6".',
  {
    file: { value: 'FILE', help: 'use this in place of 100 MB of node_modules' },
    rounds: { value: 'N', default: '5', least: 1, help: 'turns for each contender' },
  },
);
const chosen = pick(ROWS);
const sample = file ? fs.readFileSync(file) : buildSample(SAMPLE_SIZE);
const contenders = CONTENDERS.filter(isInstalled);
const gzip = (args, input) => spawnSync('gzip', args, { input, maxBuffer: Infinity }).stdout;
if (contenders[0].name !== 'gzip') throw new Error('gzip is needed to check the results');

console.log(`${sample.length} bytes, median of ${rounds} rounds, Node ${process.version}`);
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}`);
const scratch = fs.mkdtempSync(path.join(tmpdir(), 'quickflate-bench-'));
const [plain, packed] = [path.join(scratch, 'sample'), path.join(scratch, 'sample.gz')];
const decode = (file) => gzip(['-dc', file]);
try {
  for (const row of chosen) row.run(row.name);
} finally {
  fs.rmSync(scratch, { recursive: true });
}
