// Times indexes, random reads and BGZF against core, gztool and bgzip.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import v8 from 'node:v8';
import vm from 'node:vm';
import core from 'node:zlib';
import zlib from 'quickflate';
import { buildIndex, openGzip } from 'quickflate/seek';
import { readArguments } from './arguments.mjs';
import { compare, geometricMean } from './compare/statistics.mjs';
import { buildSample } from './sample.mjs';

const ABOUT = `Times indexes, random reads and BGZF. It needs gztool, bgzip and gzip, and fails if a row is below its floor.`;
const FLAGS = {
  file: { value: 'FILE', help: 'use this plain file in place of 320 MB of node_modules' },
  rounds: { value: 'N', default: '5', least: 2, help: 'turns for each side' },
};
const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const READ_SIZE = 4096;

// The large results of one turn would otherwise weigh on the next.
v8.setFlagsFromString('--expose-gc');
const collectGarbage = vm.runInNewContext('gc');

const { flags, pick } = readArguments('bench:seek', ABOUT, FLAGS);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'quickflate-bench-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));
const inFolder = (name) => path.join(folder, name);
const sh = (script) =>
  execFileSync('sh', ['-c', script, process.execPath, COMMAND], { cwd: folder });

const plain = flags.file ? fs.readFileSync(flags.file) : buildSample(320e6);
fs.writeFileSync(inFolder('plain'), plain);
sh('gzip -c plain > a.gz && bgzip -@2 -c plain > b.gz && gztool -v0 -i -s 1 -I theirs a.gz');
const [file, bgzfFile] = await Promise.all(
  ['a.gz', 'b.gz'].map((name) => openGzip(inFolder(name))),
);
const bgzf = fs.readFileSync(inFolder('b.gz'));

async function count(chunks, most = Infinity) {
  let size = 0;
  for await (const chunk of chunks) if ((size += chunk.length) >= most) break;
  assert(size >= Math.min(most, plain.length));
}

const streamed = (name, gunzip, most) =>
  pipeline(fs.createReadStream(inFolder(name), { highWaterMark: 2 ** 20 }), gunzip, (chunks) =>
    count(chunks, most),
  ).catch((error) => {
    if (error.code !== 'ABORT_ERR') throw error;
  });

let seed = 1;
const somewhere = () => (seed = (seed * 48_271) % 2_147_483_647) % (plain.length - READ_SIZE);

async function readOnce() {
  const at = somewhere();
  assert((await file.read(at, READ_SIZE)).equals(plain.subarray(at, at + READ_SIZE)));
}

const indexing = () => buildIndex(inFolder('a.gz'));
const onThreads = (name, floor, work) => ({
  name: `${name}, two threads against one`,
  floor,
  ours: () => work(2),
  other: () => work(1),
});
const ROWS = [
  {
    name: 'building an index, against our gunzip stream',
    floor: 0.8,
    ours: indexing,
    other: () => streamed('a.gz', zlib.createGunzip()),
  },
  {
    name: 'building an index, against gztool',
    floor: 2,
    ours: indexing,
    other: () => sh('rm -f again; gztool -v0 -i -s 1 -I again a.gz'),
  },
  {
    name: 'a random 4 KiB read, against core up to the middle',
    floor: 1000,
    ours: readOnce,
    other: () => streamed('a.gz', core.createGunzip(), plain.length / 2),
  },
  {
    name: 'a random 4 KiB read, against gztool',
    floor: 1,
    ours: readOnce,
    other: () => sh(`gztool -v0 -W -I theirs -b ${somewhere()} a.gz | head -c ${READ_SIZE}`),
  },
  ...[1, 2].map((threads) => ({
    name: `writing BGZF with -p ${threads}, against bgzip`,
    floor: 3,
    ours: () => sh(`"$0" "$1" --bgzf -c -p ${threads} plain > ours.gz`),
    other: () => sh(`bgzip -@${threads} -c plain > b.gz`),
  })),
  onThreads('gunzipSync of BGZF', 1.5, (threads) => count([zlib.gunzipSync(bgzf, { threads })])),
  onThreads('createReadStream of BGZF', 1.5, (threads) =>
    count(bgzfFile.createReadStream({ threads })),
  ),
  onThreads('createReadStream of gzip', 1.5, (threads) =>
    count(file.createReadStream({ threads })),
  ),
  onThreads('createGunzip of BGZF', 0, (threads) =>
    streamed('b.gz', zlib.createGunzip({ threads })),
  ),
];

/** In milliseconds. Only quick work is repeated, as large results would pile up. */
async function time(work) {
  collectGarbage();
  const start = performance.now();
  let runs = 0;
  do {
    await work();
    runs++;
  } while (performance.now() - start < 50);
  return (performance.now() - start) / runs;
}

function check(holds, complaint) {
  if (holds) return;
  console.error(complaint);
  process.exitCode = 1;
}

console.log(
  `Node ${process.version}, ${os.cpus()[0]?.model}, ${(plain.length / 1e6).toFixed(0)} MB\n`,
);
console.log('| Work | Ours | The other | Speed |\n|---|---:|---:|---:|');
for (const { name, floor, ours, other } of pick(ROWS)) {
  const samples = [[], []];
  // Memory that the machine has never touched is far slower to fault in.
  await time(ours);
  for (let round = 0; round < flags.rounds; round++) {
    for (const [i, work] of [ours, other].entries()) samples[i].push(await time(work));
  }
  const { ratio, low, high } = compare(samples[1], samples[0]);
  const shown = (value) => Number(value.toPrecision(value < 10 ? 2 : 3));
  const times = samples.map((times) => `${shown(geometricMean(times))} ms`);
  console.log(
    `| ${name} | ${times.join(' | ')} | ${shown(ratio)}x (${shown(low)} to ${shown(high)}) |`,
  );
  check(ratio >= floor, `That is less than ${floor}x.`);
}
const size = zlib.gzipSync(plain, { bgzf: true, threads: 2 }).length / bgzf.length;
console.log(`\nOur BGZF has ${size.toFixed(3)} of the size of bgzip's.`);
check(size <= 1.02, 'That is over 2% more.');
await Promise.all([file.close(), bgzfFile.close()]);
