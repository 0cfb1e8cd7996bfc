// The command's use of indexes: writing one, and reading through one.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { MAX_WINDOW_BITS, MiB } from '../base/constants';
import { indexOf, startsAsBgzf } from '../seek/build';
import { Cursor } from '../seek/cursor';
import { isGztoolIndex } from '../seek/gztool-format';
import { indexesBeside, type IndexFile, indexPathsOf } from '../seek/index-files';
import { type Reader, readerOf } from '../seek/source';
import { firstThatFits } from '../seek/verify';
import { explained } from './codec';
import { hasChanged, type Input } from './inputs';
import { bytesOf, shown } from './names';
import type { Options } from './options';
import { chosenOutput, fileOutput, type Output, standardOutput } from './outputs';
import { failure, problemWith } from './problems';
import { type Progress, showProgress } from './progress';
import type { Sink } from './sink';

const read = promisify(fs.read);

const isSeekable = ({ isStdin, stats }: Input): boolean => !isStdin && stats.isFile();

/** It leaves the descriptor's own position alone. */
function readerOfInput({ fd, stats }: Input, progress: Progress): Reader {
  return readerOf({
    size: Number(stats.size),
    async read(position, length) {
      const { buffer, bytesRead } = await read(
        fd,
        Buffer.allocUnsafeSlow(length),
        0,
        length,
        position,
      );
      progress.consumed = position + bytesRead;
      return buffer.subarray(0, bytesRead);
    },
  });
}

function outputFor(input: Input, isBgzf: boolean, options: Options): Output {
  if (options.output !== undefined) return chosenOutput(options.output, input, options);
  if (options.stdout) return standardOutput(input, options);
  const { bgzip, gztool } = indexPathsOf(input.name);
  return fileOutput(isBgzf ? bgzip : gztool, input, options);
}

/** Gives the name of the index. */
export async function writeIndex(input: Input, options: Options): Promise<string> {
  if (!isSeekable(input)) throw failure(input.name, 'only a named, regular file can be indexed');
  const progress = { consumed: 0 };
  const reader = readerOfInput(input, progress);
  const seemsBgzf = await startsAsBgzf(reader);
  let output = outputFor(input, seemsBgzf, options);
  const endProgress =
    output.allowsProgress && !options.quiet ? showProgress(input, progress) : undefined;
  try {
    const index = await indexOf(reader, MiB).catch((error: Error) =>
      Promise.reject(explained(error)),
    );
    if (hasChanged(input)) throw failure(input.name, 'changed while it was read');
    if (seemsBgzf && isGztoolIndex(index) && output.staged) {
      const unwanted = output;
      output = outputFor(input, false, options);
      unwanted.close?.();
    }
    const { name = 'stdout', staged } = output;
    await output.write(index);
    // It holds parts of the data, and so must be no easier to read.
    staged?.imitate(input.stats, input.stats.mtimeNs);
    await staged?.place(options.force, options.synchronous).catch((error: unknown) => {
      throw problemWith(name, error);
    });
    return name;
  } finally {
    endProgress?.();
    output.close?.();
  }
}

const readIndexFile = async (name: string): Promise<IndexFile> => ({
  bytes: await fs.promises.readFile(bytesOf(name)),
  name: shown(name),
});

/** Sends the plain data, or the range of it, to the sink. False if there is no index to do it by. */
export async function readThroughIndex(
  input: Input,
  sink: Sink,
  { format, windowBits, threads, range }: Options,
  progress: Progress,
): Promise<boolean> {
  if (!isSeekable(input) || format !== 'gzip' || windowBits !== MAX_WINDOW_BITS) return false;
  const reader = readerOfInput(input, progress);
  const index = await firstThatFits(reader, indexesBeside(input.name, readIndexFile));
  if (!index) return false;
  // The pass over the whole file says what gzip does of trailing zeros.
  if (!range && index.isPadded) return false;
  const [start, until] = range ?? [0, Infinity];
  const end = Math.min(until, index.size);
  const cursor = new Cursor(reader, index, start, threads);
  try {
    while (cursor.position < end) await sink.copy(await cursor.next(end));
  } finally {
    cursor.close();
  }
  return true;
}
