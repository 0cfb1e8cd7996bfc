// Times whole jobs of packages that use pako or fflate, without and with quickflate/register/all.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { readArguments } from './arguments.mjs';
import { installed } from './compare/contenders.mjs';
import { compare, geometricMean } from './compare/statistics.mjs';
import { JOBS } from './packages/jobs.mjs';

const ABOUT = `Times whole jobs of packages that use pako or fflate, without and with register/all.
It installs the packages on first use, needs Node 24.12, and fails if a job gains less than its floor.`;
const FLAGS = { rounds: { value: 'N', default: '8', least: 2, help: 'turns for each side' } };

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function start(job, execArgv) {
  const child = fork(here('packages/worker.mjs'), [job.name, installed(...job.package)], {
    execArgv,
  });
  const ended = once(child, 'exit').then(() => [new Error(`${job.name} failed`)]);
  return {
    async time() {
      child.send('turn');
      const [answer] = await Promise.race([once(child, 'message'), ended]);
      if (answer instanceof Error) throw answer;
      return answer;
    },
    stop: () => child.connected && child.disconnect(),
  };
}

const { flags, pick } = readArguments('bench:packages', ABOUT, FLAGS);
console.log(`Node ${process.version}, ${os.cpus()[0]?.model}\n`);
console.log('| Job | Alone | With register/all | Gain |\n|---|---:|---:|---:|');
for (const job of pick(JOBS)) {
  const sides = [start(job, []), start(job, ['-r', here('../dist/register-all.js')])];
  const samples = [[], []];
  try {
    // The first round warms up.
    for (let round = 0; round <= flags.rounds; round++) {
      for (const [i, side] of sides.entries()) samples[i].push(await side.time());
    }
  } finally {
    for (const side of sides) side.stop();
  }
  const [alone, patched] = samples.map((times) => times.slice(1));
  const { ratio, low, high } = compare(alone, patched);
  const times = [alone, patched].map((times) => `${geometricMean(times).toFixed(0)} ms`);
  const gain = `${ratio.toFixed(1)}x (${low.toFixed(1)} to ${high.toFixed(1)})`;
  console.log(`| ${job.name} | ${times.join(' | ')} | ${gain} |`);
  if (ratio >= job.floor) continue;
  console.error(`${job.name} gains less than ${job.floor}x`);
  process.exitCode = 1;
}
