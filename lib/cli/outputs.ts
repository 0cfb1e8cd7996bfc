// Opens the place where an input's result goes.
import fs from 'node:fs';
import { isatty } from 'node:tty';
import { isSameFile, STDOUT, writeAll } from './descriptors';
import type { Input } from './inputs';
import { bytesOf, type Name, nameOf } from './names';
import type { Options } from './options';
import { codeOf, concerning, failure, OutputLost, problemWith, Severity } from './problems';
import { dieBy } from './signals';
import { alreadyExists, StagedFile } from './staged-file';

export interface Output {
  /** Absent for standard output. */
  name?: Name;
  staged?: StagedFile;
  /** False for a pipe or a device, whose other end may be using the terminal. */
  allowsProgress: boolean;
  write(bytes: Buffer): Promise<void>;
  close?(): void;
}

export async function writeToStdout(bytes: Buffer): Promise<void> {
  try {
    await writeAll(STDOUT, bytes);
  } catch (error) {
    if (codeOf(error) === 'EPIPE') dieBy('SIGPIPE');
    throw new OutputLost(Severity.Error, problemWith('stdout', error).message);
  }
}

function writerTo(name: Name, fd: number): Output['write'] {
  return (bytes) =>
    writeAll(fd, bytes).catch((error: unknown) => {
      throw problemWith(name, error);
    });
}

function checkDistinct(input: Input, output: fs.BigIntStats | undefined): void {
  if (input.stats.isFile() && isSameFile(input.stats, output)) {
    throw failure(input.name, 'the input and the output are the same file');
  }
}

export function standardOutput(input: Input, { action, force }: Options): Output {
  if ((action === 'compress' || action === 'index') && !force && isatty(STDOUT)) {
    const reason = 'compressed data not written to a terminal; use -f to force it';
    throw new OutputLost(Severity.Error, reason);
  }
  const stats = fs.fstatSync(STDOUT, { bigint: true });
  checkDistinct(input, stats);
  return { allowsProgress: stats.isFile(), write: writeToStdout };
}

export function fileOutput(name: Name, input: Input, { force }: Options): Output {
  return concerning(name, () => {
    const existing = fs.lstatSync(bytesOf(name), { bigint: true, throwIfNoEntry: false });
    checkDistinct(input, existing);
    if (existing && !force) throw alreadyExists(name);
    if (existing?.isDirectory()) throw failure(name, 'is a directory');
    const staged = new StagedFile(name, !input.isStdin && input.stats.isFile());
    const close = (): void => staged.release();
    return { name, staged, allowsProgress: true, write: writerTo(name, staged.fd), close };
  });
}

/** For `--output`, which writes through links and into devices instead of replacing them. */
export function chosenOutput(name: Name, input: Input, options: Options): Output {
  return concerning(name, () => {
    const path = bytesOf(name);
    const existing = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
    checkDistinct(input, existing);
    if (existing?.isCharacterDevice() || existing?.isFIFO()) {
      const fd = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NOCTTY);
      const close = (): void => fs.closeSync(fd);
      return { name, allowsProgress: false, write: writerTo(name, fd), close };
    }
    if (existing && !existing.isFile()) throw failure(name, 'is not a regular file');
    const followsLink = existing && options.force && fs.lstatSync(path).isSymbolicLink();
    const target = followsLink ? nameOf(fs.realpathSync.native(path, 'buffer')) : name;
    return fileOutput(target, input, options);
  });
}
