// Reads the command line.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { UNLIMITED } from '../base/constants';
import type { Format } from '../base/types';
import { bytesOf, type Name, shown } from './names';
import { concerning, Problem, Severity } from './problems';

export interface Options {
  action: 'compress' | 'decompress' | 'test' | 'list' | 'index' | 'help' | 'version' | 'license';
  files: Name[];
  stdout: boolean;
  output: Name | undefined;
  force: boolean;
  keep: boolean;
  recursive: boolean;
  synchronous: boolean;
  /** Whether the header's name is stored, or restored. Likewise its time. */
  usesName: boolean;
  usesTime: boolean;
  /** It only earns a notice, as in gzip on Unix. */
  ascii: boolean;
  quiet: boolean;
  verbose: boolean;
  json: boolean;
  suffix: Name;
  format: Format;
  level: number;
  threads: number;
  optimal: boolean;
  rsyncable: boolean;
  bgzf: boolean;
  /** Whether what is compressed gets an index too. */
  indexesOutput: boolean;
  /** The start and the end of the part of the plain data that is wanted, if not all is. */
  range: [number, number] | undefined;
  strategy: number;
  windowBits: number;
  dictionary: Buffer | undefined;
}

interface Flag {
  type: 'boolean' | 'string';
  short?: string;
}

const LEVELS = ['1', '2', '3', '4', '5', '6', '7', '8', '9'];
const GZIP_FLAGS: Record<string, Flag> = {
  stdout: { type: 'boolean', short: 'c' },
  'to-stdout': { type: 'boolean' },
  decompress: { type: 'boolean', short: 'd' },
  uncompress: { type: 'boolean' },
  force: { type: 'boolean', short: 'f' },
  keep: { type: 'boolean', short: 'k' },
  list: { type: 'boolean', short: 'l' },
  test: { type: 'boolean', short: 't' },
  recursive: { type: 'boolean', short: 'r' },
  'no-name': { type: 'boolean', short: 'n' },
  name: { type: 'boolean', short: 'N' },
  quiet: { type: 'boolean', short: 'q' },
  silent: { type: 'boolean' },
  verbose: { type: 'boolean', short: 'v' },
  suffix: { type: 'string', short: 'S' },
  fast: { type: 'boolean' },
  best: { type: 'boolean' },
  rsyncable: { type: 'boolean' },
  synchronous: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
};
const FLAGS: Record<string, Flag> = {
  ...GZIP_FLAGS,
  ascii: { type: 'boolean', short: 'a' },
  license: { type: 'boolean', short: 'L' },
  output: { type: 'string', short: 'o' },
  threads: { type: 'string', short: 'p' },
  format: { type: 'string' },
  dictionary: { type: 'string' },
  strategy: { type: 'string' },
  'window-bits': { type: 'string' },
  optimal: { type: 'boolean' },
  json: { type: 'boolean' },
  bgzf: { type: 'boolean' },
  index: { type: 'boolean' },
  offset: { type: 'string' },
  length: { type: 'string' },
};
/** They have no long form. */
const LETTERS = [...LEVELS, 'H', 'm', 'M'];
const ALIASES: Record<string, string> = {
  'to-stdout': 'stdout',
  uncompress: 'decompress',
  silent: 'quiet',
  fast: '1',
  best: '9',
  H: 'help',
};
const SUFFIXES = { gzip: '.gz', zlib: '.zz', raw: '.deflate' };
/** In the order of zlib's constants. */
const STRATEGIES = ['default', 'filtered', 'huffman-only', 'rle', 'fixed'];

function misuse(reason: string): Problem {
  return new Problem(Severity.Error, `${reason}\nTry 'quickflate --help' for more information.`);
}

/** A long option may be cut to any start that only it has, or only it among gzip's usual ones. */
function longFlagOf(spelling: string): string | undefined {
  if (Object.hasOwn(FLAGS, spelling)) return spelling;
  for (const flags of [GZIP_FLAGS, FLAGS]) {
    const names = Object.keys(flags).filter((name) => name.startsWith(spelling));
    if (names.length === 1) return names[0];
  }
  return undefined;
}

/** Every start of a flag that takes a value, so that `parseArgs` knows to read one. */
function spellingsWithValues(): [string, Flag][] {
  return Object.keys(FLAGS)
    .flatMap((name) => [...name].map((_, end) => name.slice(0, end + 1)))
    .filter((start) => start.length > 1 && FLAGS[longFlagOf(start) ?? '']?.type === 'string')
    .map((start) => [start, { type: 'string' }]);
}

/** The flags are in the order of their last use. */
function scan(args: Name[]): { flags: Map<string, Name>; files: Name[] } {
  const options = { ...Object.fromEntries(spellingsWithValues()), ...FLAGS };
  // Strict mode would refuse a value that starts with a dash, as in `-S -gz`.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const flags = new Map<string, Name>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const isLong = token.rawName.startsWith('--');
    const isKnown = LETTERS.includes(token.name) || Object.hasOwn(FLAGS, token.name);
    const spelled = isKnown ? token.name : isLong && longFlagOf(token.name);
    if (!spelled) throw misuse(`unknown or ambiguous option '${shown(token.rawName)}'`);
    const flag = FLAGS[spelled] ?? { type: 'boolean' };
    if (flag.type === 'string' ? !token.value : token.value !== undefined) {
      throw misuse(`${token.rawName} ${flag.type === 'string' ? 'needs a' : 'takes no'} value`);
    }
    const name = ALIASES[spelled] ?? spelled;
    flags.delete(name);
    flags.set(name, token.value ?? '');
  }
  return { flags, files: positionals };
}

function checkCombination(options: Options): void {
  const { action, format, output, stdout, suffix } = options;
  const hasSeveralInputs = options.files.length > 1 || options.recursive;
  if (options.dictionary && format === 'gzip') {
    throw misuse('the gzip format has no dictionaries: add --format zlib or --format raw');
  }
  if (suffix.includes('/') || (process.platform === 'win32' && suffix.includes('\\'))) {
    throw misuse(`invalid suffix '${shown(suffix)}'`);
  }
  if (output !== undefined && (stdout || action === 'test' || action === 'list')) {
    throw misuse('--output does not go with --stdout, --test or --list');
  }
  if (output !== undefined && hasSeveralInputs) throw misuse('--output takes a single input');
  if (action === 'compress' && stdout && hasSeveralInputs && format !== 'gzip') {
    throw misuse(`${format} streams cannot be joined: give --stdout a single input`);
  }
}

function checkSeekFlags(flags: Map<string, Name>, options: Options): void {
  const { action, format, bgzf, indexesOutput, range, stdout, files } = options;
  const refuse = (flag: string, others: string[]): void => {
    const other = others.find((name) => flags.has(name));
    if (other) throw misuse(`--${flag} does not go with ${other.length > 1 ? '--' : '-'}${other}`);
    if (format !== 'gzip') throw misuse(`--${flag} does not go with --format ${format}`);
  };
  if (bgzf) refuse('bgzf', ['rsyncable', 'name', 'M']);
  if (flags.has('index')) refuse('index', ['decompress', 'test', 'list', 'json']);
  if (indexesOutput && (stdout || (files.includes('-') && options.output === undefined))) {
    throw misuse('--bgzf --index needs a file to write to');
  }
  if (action === 'index' && stdout && (files.length > 1 || options.recursive)) {
    throw misuse('indexes cannot be joined: give --stdout a single input');
  }
  if (range && action !== 'decompress') throw misuse('--offset and --length need --decompress');
}

export function parseOptions(args: Name[]): Options {
  const { flags, files } = scan(args);
  const lastOf = (names: string[]): string | undefined =>
    [...flags.keys()].findLast((name) => names.includes(name));
  const checked = (name: string, expected: string, isValid: (value: Name) => boolean) => {
    const value = flags.get(name);
    if (value === undefined || isValid(value)) return value;
    throw misuse(`--${name} must be ${expected}, not '${shown(value)}'`);
  };
  const choice = (name: string, choices: string[]): string | undefined =>
    checked(name, `one of ${choices.join(', ')}`, (value) => choices.includes(value));
  const integer = (name: string, min: number, max: number, fallback: number): number => {
    const fits = (value: Name): boolean => /^\d+$/.test(value) && +value >= min && +value <= max;
    return Number(checked(name, `from ${min} to ${max}`, fits) ?? fallback);
  };

  const actions = ['help', 'version', 'license', 'list', 'test', 'decompress'] as const;
  const onlyIndexes = flags.has('index') && !flags.has('bgzf');
  const action = actions.find((name) => flags.has(name)) ?? (onlyIndexes ? 'index' : 'compress');
  const bgzf = flags.has('bgzf') && action === 'compress';
  const offset = integer('offset', 0, UNLIMITED, 0);
  const end = offset + integer('length', 0, UNLIMITED, Infinity);
  const isPart = flags.has('offset') || flags.has('length');
  const format = (choice('format', Object.keys(SUFFIXES)) ?? 'gzip') as Format;
  const usesField = (on: string[], off: string[]): boolean => {
    const last = lastOf([...on, ...off]);
    return format === 'gzip' && !bgzf && (last ? on.includes(last) : action === 'compress');
  };
  const volume = lastOf(['quiet', 'verbose']);
  const output = flags.get('output');
  const dictionary = flags.get('dictionary');
  const options: Options = {
    action,
    files: files.length > 0 ? files : ['-'],
    stdout: flags.has('stdout') || output === '-' || (isPart && output === undefined),
    output: output === '-' ? undefined : output,
    force: flags.has('force'),
    keep: flags.has('keep'),
    recursive: flags.has('recursive'),
    synchronous: flags.has('synchronous'),
    usesName: usesField(['name'], ['no-name']),
    usesTime: usesField(['name', 'M'], ['no-name', 'm']),
    ascii: flags.has('ascii'),
    quiet: volume === 'quiet',
    verbose: volume === 'verbose',
    json: flags.has('json'),
    suffix: flags.get('suffix') ?? SUFFIXES[format],
    format,
    level: Number(lastOf(LEVELS) ?? 6),
    threads: integer('threads', 1, 1024, availableParallelism()),
    optimal: flags.has('optimal'),
    rsyncable: flags.has('rsyncable'),
    bgzf,
    indexesOutput: bgzf && flags.has('index'),
    range: isPart ? [offset, end] : undefined,
    strategy: STRATEGIES.indexOf(choice('strategy', STRATEGIES) ?? 'default'),
    windowBits: integer('window-bits', 9, 15, 15),
    dictionary:
      dictionary === undefined
        ? undefined
        : concerning(dictionary, () => readFileSync(bytesOf(dictionary))),
  };
  checkCombination(options);
  checkSeekFlags(flags, options);
  return options;
}

/** Whether each named file gets an output beside it, which is named after it. */
export function worksInPlace({ action, stdout, output }: Options): boolean {
  return (action === 'compress' || action === 'decompress') && !stdout && output === undefined;
}
