// Runs one case: every contender in a fresh process, verified, then timed turn by turn.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import core from 'node:zlib';
import { isMemoryCase } from './cases.mjs';
import { readFrames, writeFrames } from './frames.mjs';

/** For cases in which one pass takes long or needs a process of its own. */
const FEW_ROUNDS = 3;
const SLOW_PASS_MS = 500;
/** In KiB. Growth below this is noise. */
const MEMORY_FLOOR = 1024;

function start({ name, command: [program, ...values] }, folder) {
  const child = spawn(program, values, { cwd: folder, stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async ask(line) {
      child.stdin.write(`${line}\n`);
      const { done, value } = await answers.next();
      if (done) throw new Error(`${name} failed at "${line}"`);
      return Number(value);
    },
    stop() {
      child.stdin.end();
      return closed;
    },
  };
}

const lengthOf = (buffers) => buffers.reduce((sum, buffer) => sum + buffer.length, 0);

/** Gives each contender's samples, in milliseconds for a pass or KiB, and its compressed size. */
export async function measure(job, plain, entrants, { folder, rounds, ms }) {
  const packed = job.op === 'gunzip' ? plain.map((data) => core.gzipSync(data)) : undefined;
  const expected = Buffer.concat(plain);
  writeFrames(path.join(folder, 'inputs'), packed ?? plain);
  const results = entrants.map((entrant) => ({ entrant, samples: [] }));

  async function load(result) {
    await result.process?.stop();
    result.process = start(result.entrant, folder);
    const growth = await result.process.ask(`load ${job.api} ${job.op} ${job.level}`);
    const outputs = readFrames(path.join(folder, 'outputs'));
    const restored = packed ? outputs : outputs.map((output) => core.gunzipSync(output));
    assert(Buffer.concat(restored).equals(expected), `${result.entrant.name} gave wrong bytes`);
    result.compressed = lengthOf(packed ?? outputs);
    return Math.max(growth, MEMORY_FLOOR);
  }

  try {
    const isMemory = isMemoryCase(job);
    let isSlow = isMemory;
    for (const result of isMemory ? [] : results) {
      await load(result);
      // Long enough for the compiler and the allocator to settle.
      const warmUp = isSlow ? 0 : await result.process.ask(`time ${10 * ms}`);
      isSlow ||= warmUp > SLOW_PASS_MS;
    }
    for (let round = 0; round < (isSlow ? Math.min(rounds, FEW_ROUNDS) : rounds); round++) {
      // Each round starts with another contender, so that none always follows the same one.
      for (let turn = 0; turn < results.length; turn++) {
        const result = results[(round + turn) % results.length];
        result.samples.push(await (isMemory ? load(result) : result.process.ask(`time ${ms}`)));
      }
    }
  } finally {
    await Promise.all(results.map((result) => result.process?.stop()));
  }
  return results.map(({ entrant, samples, compressed }) => ({
    name: entrant.name,
    samples,
    compressed,
  }));
}
