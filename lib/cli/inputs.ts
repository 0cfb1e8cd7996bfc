// Finds and opens the inputs, and passes over those that gzip passes over.
import fs from 'node:fs';
import { isatty } from 'node:tty';
import { isSameFile, STDIN } from './descriptors';
import { bytesOf, type Name, nameOf, shown } from './names';
import { type Options, worksInPlace } from './options';
import { codeOf, failure, Problem, problemWith, Severity, warning } from './problems';
import { completionsOf, suffixOf } from './suffixes';

const { O_RDONLY, O_NOCTTY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
const SET_ID_BITS = 0o6000n;
const STICKY_BIT = 0o1000n;

export interface Input {
  name: Name;
  fd: number;
  stats: fs.BigIntStats;
  isStdin: boolean;
}

/** Whether the file was written to, or its name given to another, since it was opened. */
export function hasChanged({ name, fd, stats, isStdin }: Input): boolean {
  if (isStdin || !stats.isFile()) return false;
  const now = fs.fstatSync(fd, { bigint: true });
  const named = fs.statSync(bytesOf(name), { bigint: true, throwIfNoEntry: false });
  return now.size !== stats.size || now.ctimeNs !== stats.ctimeNs || !isSameFile(now, named);
}

function stdinOf({ action, force }: Options): Input {
  if (action !== 'compress' && !force && isatty(STDIN)) {
    throw failure('stdin', 'compressed data not read from a terminal; use -f to force it');
  }
  return { name: 'stdin', fd: STDIN, stats: fs.fstatSync(STDIN, { bigint: true }), isStdin: true };
}

/** `quickflate -d notes` means notes.gz. */
function completed(name: Name, options: Options): Name {
  if (options.action === 'compress') return name;
  const candidates = [name, ...completionsOf(name, options)];
  return candidates.find((candidate) => fs.existsSync(bytesOf(candidate))) ?? name;
}

function open(name: Name, options: Options, isNested: boolean): number {
  const inPlace = worksInPlace(options);
  const refusesLinks = inPlace && !options.force;
  // Opening a FIFO would wait for its writer, even if only to pass over it.
  const flags = (inPlace || isNested ? O_NONBLOCK : 0) | (refusesLinks ? O_NOFOLLOW : 0);
  try {
    return fs.openSync(bytesOf(name), O_RDONLY | O_NOCTTY | flags);
  } catch (error) {
    if (!refusesLinks || codeOf(error) !== 'ELOOP') throw error;
    throw failure(name, 'is a symbolic link; use -f to follow it');
  }
}

function checkReplaceable({ name, stats }: Input, force: boolean): void {
  if (stats.mode & SET_ID_BITS) throw warning(name, 'is set-user-ID or set-group-ID -- ignored');
  if (force) return;
  if (stats.mode & STICKY_BIT) throw warning(name, 'has the sticky bit set -- ignored');
  if (stats.nlink > 1) throw warning(name, 'has other hard links -- ignored');
}

function isWanted(input: Input, options: Options, isNested: boolean): boolean {
  const { action, force, quiet, recursive, verbose } = options;
  const { name } = input;
  const inPlace = worksInPlace(options);
  if ((inPlace || isNested) && !input.stats.isFile()) {
    throw warning(name, 'is not a directory or a regular file -- ignored');
  }
  if (inPlace) checkReplaceable(input, force);
  const suffix = suffixOf(name, options);
  const explains = verbose || (!recursive && !quiet);
  if (action === 'compress') {
    if (!inPlace || force || suffix === undefined) return true;
    const notice = `${shown(name)}: already has ${shown(suffix)} suffix -- unchanged`;
    if (explains) throw new Problem(Severity.Notice, notice);
  } else {
    const needsSuffix = inPlace || (recursive && action !== 'decompress');
    if (!needsSuffix || suffix !== undefined) return true;
    if (explains) throw warning(name, 'unknown suffix -- ignored');
  }
  return false;
}

function entriesOf(name: Name, options: Options, isNested: boolean): Name[] {
  if (!options.recursive) throw warning(name, 'is a directory -- ignored');
  if (isNested && fs.lstatSync(bytesOf(name)).isSymbolicLink()) {
    throw warning(name, 'is a link to a directory -- ignored');
  }
  const prefix = name.endsWith('/') ? name : `${name}/`;
  const entries = fs.readdirSync(bytesOf(name), { encoding: 'buffer' });
  return entries.map((entry) => prefix + nameOf(entry)).sort();
}

function* visit(name: Name, options: Options, isNested: boolean): Generator<Input | Problem> {
  let entries: Name[] = [];
  try {
    const fd = open(name, options, isNested);
    try {
      const input = { name, fd, stats: fs.fstatSync(fd, { bigint: true }), isStdin: false };
      if (input.stats.isDirectory()) entries = entriesOf(name, options, isNested);
      else if (isWanted(input, options, isNested)) yield input;
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    yield problemWith(name, error);
  }
  for (const entry of entries) yield* visit(entry, options, true);
}

/** Each input stays open until the next is asked for. */
export function* inputsOf(options: Options): Generator<Input | Problem> {
  for (const name of options.files) {
    try {
      if (name === '-') yield stdinOf(options);
      else yield* visit(completed(name, options), options, false);
    } catch (error) {
      yield problemWith('stdin', error);
    }
  }
}
