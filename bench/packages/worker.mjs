// Runs one job in a process of its own. Each message gets the milliseconds that the job takes.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { JOBS } from './jobs.mjs';

const TURN_MS = 200;
const [name, folder] = process.argv.slice(2);
const job = JOBS.find((job) => job.name === name);
const library = createRequire(path.join(folder, '..', 'user.js'))(job.package[0]);

const prepared = job.prepare(library).then(async ({ run, isRight }) => {
  assert(await isRight(await run()), `${name} gave a wrong result`);
  return run;
});

process.on('message', async () => {
  const run = await prepared;
  const start = performance.now();
  let runs = 0;
  do {
    await run();
    runs++;
  } while (performance.now() - start < TURN_MS);
  process.send((performance.now() - start) / runs);
});
