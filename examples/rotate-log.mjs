// Moves a log aside under the time of day, and compresses it. After a failure or Ctrl-C, every
// line is still in the file that was moved aside.
//   node examples/rotate-log.mjs app.log
import { createReadStream } from 'node:fs';
import { rename, stat, unlink } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'quickflate';
import { writeNewFile } from './write-new-file.mjs';

async function rotate(log, { onProgress, signal }) {
  if (!(await stat(log)).isFile()) throw new Error(`${log} is not a file`);
  const aside = `${log}.${new Date().toISOString().replaceAll(':', '')}`;
  await rename(log, aside);
  // Here an application has its logger open `log` anew.
  const { size, mode, mtime } = await stat(aside);

  const source = createReadStream(aside, { highWaterMark: 1024 * 1024 });
  const header = { name: path.basename(aside), mtime };
  const gzip = createGzip({ header, threads: availableParallelism(), signal });
  source.on('data', () => onProgress(Math.min(source.bytesRead / size, 1)));
  await Promise.all([pipeline(source, gzip), writeNewFile(`${aside}.gz`, gzip, mode)]);

  if ((await stat(aside)).size !== source.bytesRead) throw new Error(`${aside} grew, and is kept`);
  await unlink(aside);
  return `${aside}.gz`;
}

const controller = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => controller.abort());
const onProgress = (share) => process.stderr.write(`${Math.floor(share * 100)}%\r`);
try {
  if (!process.argv[2]) throw new Error('usage: node examples/rotate-log.mjs FILE');
  console.log(await rotate(process.argv[2], { onProgress, signal: controller.signal }));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
