// Reads the command line.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import type { Format } from '../base/types';
import { bytesOf, type Name, shown } from './names';
import { concerning, Problem, Severity } from './problems';

export interface Options {
  action: 'compress' | 'decompress' | 'test' | 'list' | 'help' | 'version';
  files: Name[];
  stdout: boolean;
  output: Name | undefined;
  force: boolean;
  keep: boolean;
  recursive: boolean;
  synchronous: boolean;
  /** Whether the header's name and time are stored, or restored. */
  usesName: boolean;
  quiet: boolean;
  verbose: boolean;
  json: boolean;
  suffix: Name;
  format: Format;
  level: number;
  threads: number;
  optimal: boolean;
  rsyncable: boolean;
  strategy: number;
  windowBits: number;
  dictionary: Buffer | undefined;
}

interface Flag {
  type: 'boolean' | 'string';
  short?: string;
}

const LEVELS = ['1', '2', '3', '4', '5', '6', '7', '8', '9'];
const FLAGS: Record<string, Flag> = {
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
  output: { type: 'string', short: 'o' },
  threads: { type: 'string', short: 'p' },
  format: { type: 'string' },
  dictionary: { type: 'string' },
  strategy: { type: 'string' },
  'window-bits': { type: 'string' },
  optimal: { type: 'boolean' },
  rsyncable: { type: 'boolean' },
  json: { type: 'boolean' },
  synchronous: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
  ...Object.fromEntries(LEVELS.map((level) => [level, { type: 'boolean' }])),
};
const ALIASES: Record<string, string> = {
  'to-stdout': 'stdout',
  uncompress: 'decompress',
  silent: 'quiet',
  fast: '1',
  best: '9',
};
const SUFFIXES = { gzip: '.gz', zlib: '.zz', raw: '.deflate' };
/** In the order of zlib's constants. */
const STRATEGIES = ['default', 'filtered', 'huffman-only', 'rle', 'fixed'];

function misuse(reason: string): Problem {
  return new Problem(Severity.Error, `${reason}\nTry 'quickflate --help' for more information.`);
}

/** As in GNU programs, a long option may be cut to any start that only it has. */
function flagsBySpelling(): Map<string, string> {
  const names = Object.keys(FLAGS);
  const spellings = new Map<string, string>();
  for (const name of names) {
    for (let start = name; start !== ''; start = start.slice(0, -1)) {
      if (names.some((other) => other !== name && other.startsWith(start))) break;
      spellings.set(start, name);
    }
  }
  return spellings;
}

/** The flags are in the order of their last use. */
function scan(args: Name[]): { flags: Map<string, Name>; files: Name[] } {
  const spellings = flagsBySpelling();
  const options = { ...FLAGS };
  for (const [spelling, name] of spellings) {
    // One letter would also be taken for a short option.
    if (spelling.length > 1) options[spelling] ??= { type: FLAGS[name]?.type ?? 'boolean' };
  }
  // Strict mode would refuse a value that starts with a dash, as in `-S -gz`.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const flags = new Map<string, Name>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const spelled = spellings.get(token.name);
    const flag = options[token.name];
    if (!spelled || !flag) throw misuse(`unknown or ambiguous option '${shown(token.rawName)}'`);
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

  const actions = ['help', 'version', 'list', 'test', 'decompress'] as const;
  const action = actions.find((name) => flags.has(name)) ?? 'compress';
  const format = (choice('format', Object.keys(SUFFIXES)) ?? 'gzip') as Format;
  const naming = lastOf(['name', 'no-name']);
  const volume = lastOf(['quiet', 'verbose']);
  const output = flags.get('output');
  const dictionary = flags.get('dictionary');
  const options: Options = {
    action,
    files: files.length > 0 ? files : ['-'],
    stdout: flags.has('stdout') || output === '-',
    output: output === '-' ? undefined : output,
    force: flags.has('force'),
    keep: flags.has('keep'),
    recursive: flags.has('recursive'),
    synchronous: flags.has('synchronous'),
    usesName: format === 'gzip' && (naming ? naming === 'name' : action === 'compress'),
    quiet: volume === 'quiet',
    verbose: volume === 'verbose',
    json: flags.has('json'),
    suffix: flags.get('suffix') ?? SUFFIXES[format],
    format,
    level: Number(lastOf(LEVELS) ?? 6),
    threads: integer('threads', 1, 1024, availableParallelism()),
    optimal: flags.has('optimal'),
    rsyncable: flags.has('rsyncable'),
    strategy: STRATEGIES.indexOf(choice('strategy', STRATEGIES) ?? 'default'),
    windowBits: integer('window-bits', 9, 15, 15),
    dictionary:
      dictionary === undefined
        ? undefined
        : concerning(dictionary, () => readFileSync(bytesOf(dictionary))),
  };
  checkCombination(options);
  return options;
}

/** Whether each named file gets an output beside it, which is named after it. */
export function worksInPlace({ action, stdout, output }: Options): boolean {
  return (action === 'compress' || action === 'decompress') && !stdout && output === undefined;
}
