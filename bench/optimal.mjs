// Sets `optimal` beside libdeflate's level 12 and zopfli, on one thread, taking turns.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import path from 'node:path';
import core from 'node:zlib';
import quickflate from 'quickflate';
import { readArguments } from './arguments.mjs';
import { loadCorpus } from './compare/corpus.mjs';

const { flags, pick } = readArguments(
  'bench:optimal',
  'Sizes and speeds of the smallest settings, as ratios to level 9 of node:zlib.',
  {
    corpus: { value: 'DIR', help: 'use the files in DIR' },
    rounds: { value: 'COUNT', help: 'keep the best of this many runs', default: '3', least: 1 },
  },
);

const folder = fs.mkdtempSync(path.join(tmpdir(), 'quickflate-bench-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));
const [INPUT, EMPTY] = ['input', 'empty'].map((name) => path.join(folder, name));
fs.writeFileSync(EMPTY, '');

/** @param {() => Buffer} compress @returns {{ packed: Buffer, time: number }} */
function timed(compress) {
  const start = performance.now();
  const packed = compress();
  return { packed, time: performance.now() - start };
}

/** A contender in another process. Its time leaves out what an empty file takes. */
function program(name, command, ...options) {
  if (spawnSync(command, [...options, EMPTY]).status !== 0) {
    console.log(`${command} is not installed, and is left out.`);
    return [];
  }
  const runOn = (file) =>
    timed(() => spawnSync(command, [...options, file], { maxBuffer: Infinity }).stdout);
  const run = () => {
    const { packed, time } = runOn(INPUT);
    return { packed, time: time - runOn(EMPTY).time };
  };
  return [{ name, run }];
}

const call = (name, module, options) => ({
  name,
  run: (data) => timed(() => module.gzipSync(data, options)),
});

const contenders = [
  call('core', core, { level: 9 }),
  call('level 9', quickflate, { level: 9 }),
  call('optimal', quickflate, { optimal: true }),
  ...program('libdeflate 12', 'libdeflate-gzip', '-12', '-c'),
  ...program('zopfli', 'zopfli', '-c'),
];

/** @param {Buffer} data @returns {{ size: number, time: number }[]} */
function measure(data) {
  fs.writeFileSync(INPUT, data);
  const results = contenders.map(() => ({ size: 0, time: Infinity }));
  for (let round = 0; round < flags.rounds; round++) {
    for (const [i, { name, run }] of contenders.entries()) {
      const { packed, time } = run(data);
      if (!core.gunzipSync(packed).equals(data)) throw new Error(`${name} gave wrong data`);
      results[i] = { size: packed.length, time: Math.min(time, results[i].time) };
    }
  }
  return results;
}

const corpus = loadCorpus(flags.corpus);
const rows = pick(corpus.kinds.map((name) => ({ name })));
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
console.log(`${cpus()[0].model}, Node ${process.version}. Size and speed over core's level 9.\n`);
printRow(['data', ...contenders.slice(1).map(({ name }) => name)]);
printRow(contenders.map(() => '---'));
for (const { name } of rows) {
  const [base, ...others] = measure(corpus.inputs(name, 0)[0]);
  const cellOf = ({ size, time }) =>
    `${(size / base.size).toFixed(3)}, ${(base.time / time).toPrecision(2)}x`;
  printRow([name, ...others.map(cellOf)]);
}
