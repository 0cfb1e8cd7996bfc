// The command's use of indexes: writing one, and reading through one.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { MAX_WINDOW_BITS } from '../base/constants';
import { plainSizeBefore, TRAILER_SIZE } from '../base/members';
import { buildIndexFile } from '../seek/build';
import { Cursor } from '../seek/cursor';
import { isGztoolIndex } from '../seek/gztool-format';
import { indexesBeside, type IndexFile, indexPathsOf } from '../seek/index-files';
import { type Index, isBadIndex } from '../seek/points';
import { startsAsBgzf } from '../seek/scan';
import { type Reader, readerOf } from '../seek/source';
import { firstThatFits } from '../seek/verify';
import { explained } from './codec';
import { hasChanged, type Input } from './inputs';
import { bytesOf } from './names';
import type { Options } from './options';
import { chosenOutput, fileOutput, type Output, standardOutput } from './outputs';
import { failure, problemWith } from './problems';
import { type Progress, showProgress } from './progress';
import type { Sink } from './sink';

const read = promisify(fs.read);

const isSeekable = ({ isStdin, stats }: Input): boolean => !isStdin && stats.isFile();

/** It leaves the descriptor's own position alone. */
function readerOfInput({ fd, stats }: Input, progress: Progress): Reader {
  const reader = readerOf({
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
  return { ...reader, mtimeMs: Number(stats.mtimeNs) / 1e6 };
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
    output.allowsProgress && !options.quiet
      ? showProgress(input, () => progress.consumed)
      : undefined;
  try {
    const index = await buildIndexFile(reader, {}).catch((error: Error) =>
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

/** Whether it ends in the midst of a member, or began as BGZF and ends with no empty member. */
async function mayBeCut({ isCut, dataEnd }: Index, reader: Reader): Promise<boolean> {
  if (isCut || !(await startsAsBgzf(reader))) return isCut;
  const trailer = await reader.read(dataEnd - TRAILER_SIZE, TRAILER_SIZE);
  return plainSizeBefore(trailer, TRAILER_SIZE) > 0;
}

/**
 * Sends the plain data, or the range of it, to the sink through an index beside the file. If that
 * has failed, the sink may have a start of the data, which is right.
 */
export async function readThroughIndex(
  input: Input,
  sink: Sink,
  { format, windowBits, threads, range }: Options,
  progress: Progress,
): Promise<'done' | 'failed' | 'no index'> {
  if (!isSeekable(input) || format !== 'gzip' || windowBits !== MAX_WINDOW_BITS) return 'no index';
  const reader = readerOfInput(input, progress);
  // All of BGZF is decoded on threads without one.
  if (!range && (await startsAsBgzf(reader))) return 'no index';
  const found: IndexFile[] = [];
  for await (const file of indexesBeside(input.name, bytesOf)) found.push(file);
  if (found.length === 0) return 'no index';

  const isPart = range !== undefined;
  const index = await firstThatFits(reader, found, { partial: isPart, mayGoOn: isPart });
  if (!index) return 'failed';
  const [start, until] = range ?? [0, Infinity];
  // The pass from the start tells of trailing zeros, and of a file that is cut short.
  if (!isPart && index.dataEnd < reader.size) return 'failed';
  if (until > index.size && (await mayBeCut(index, reader))) return 'failed';
  const cursor = new Cursor(index, start, threads);
  try {
    for (let chunk; (chunk = await cursor.next(until));) await sink.copy(chunk);
    return 'done';
  } catch (error) {
    if (isBadIndex(error)) return 'failed';
    throw error;
  } finally {
    cursor.close();
  }
}
