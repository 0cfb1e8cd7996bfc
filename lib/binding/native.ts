// The binding's interface. native/binding/ implements it.
import type { Message } from '../base/status';
import { environmentVariable } from '../base/environment';
import { loadAddon } from './addon';
import { absentAddon } from './absent-addon';
import { MAX_THREADS, type SettingsFields } from './settings-word';

/** The fields of the array in which the binding reports on a step. */
export const enum Report {
  Status,
  /** Bytes of input taken. */
  Consumed,
  /** Bytes of output put in the slab. */
  Placed,
  /** Bytes of output that wait for `take`. */
  Waiting,
  Handle,
  HasHeader,
  /** How long the step took, or zero if it was too short to be timed. */
  Microseconds,
  Size,
}

export const NO_HANDLE = -1;

export interface RawGzipHeader {
  mtime: number;
  os: number;
  extra?: Buffer;
  name?: Buffer;
  comment?: Buffer;
}

export interface BgzfMembers {
  length: number;
  /** What their trailers say together. */
  plainSize: number;
}

type Job = [maxOutput: number, word: number, dictionary?: Uint8Array, gzipHeader?: Uint8Array];
type Input = [input: Uint8Array, offset: number, length: number];
type Step = [...Input, flush: number, outputBudget: number, mayWait: boolean];
type Destination = [slab: Uint8Array, slabOffset: number, report: Float64Array];

export interface Codecs {
  /** The most threads that the process's pool may have. */
  readonly threads: number;
  /** How many the process may use at once. */
  readonly processors: number;
  /** Keeps alive what was given to `connect`. */
  scheduler?: () => void;
  open(...job: Job): number;
  run(...args: [...Step, ...Destination, handle: number]): Message;
  /**
   * Opens, runs a whole input and closes, with no report, which costs a small job much of its time.
   * Gives the size of the output in the slab or, if there is more to tell, minus one less a handle
   * for `outcome`.
   */
  runAll(...args: [...Input, slab: Uint8Array, slabOffset: number, ...Job]): number;
  outcome(...args: [...Destination, handle: number]): Message;
  /** Opens a decoder and runs it straight into `target`. Closes it too, if that ended the stream. */
  runInto(input: Uint8Array, target: Uint8Array, report: Float64Array, ...job: Job): Message;
  take(handle: number, target: Uint8Array, offset: number, length: number): number;
  /** Drops so much of the output that waits. */
  skip(handle: number, length: number): void;
  place(handle: number, fields: Float64Array): void;
  setParams(handle: number, level: number, strategy: number): void;
  header(handle: number): RawGzipHeader | undefined;
  reset(handle: number): void;
  /** As `reset`, for a job that starts over, and so is not counted again. */
  rewind(handle: number): void;
  close(handle: number): void;
  /** `scheduler` is called from the event loop: after `wake`, and when the pool has done a batch. */
  connect(scheduler: () => void): void;
  wake(): void;
  /** False once the budget is spent. */
  hasTime(): boolean;
  /** Copies the input and adds the step to the batch that `dispatch` sends to the pool. */
  submit(...args: [...Step, handle: number]): void;
  dispatch(): void;
  /** Reports on the next step that the pool has done, or on NO_HANDLE. */
  collect(...destination: Destination): Message;
  counters(fields: Float64Array): void;
}

interface Addon {
  /** The first call in a process sizes the pool: by the processors, if the limit is zero. */
  createCodecs(threadLimit: number): Codecs;
  crc32(data: Uint8Array, value: number): number;
  adler32(data: Uint8Array, value: number): number;
  crc32Combine(first: number, second: number, secondLength: number): number;
  adler32Combine(first: number, second: number, secondLength: number): number;
  /** The header, the reason why it is invalid, or nothing if it is cut short. */
  parseGzipHeader(data: Uint8Array): RawGzipHeader | Message;
  /**
   * The whole members of BGZF at the start of `data`, up to the one with which their plain size
   * reaches `enough`. Undefined if `data` does not begin with the header of one.
   */
  measureBgzf(data: Uint8Array, enough: number): BgzfMembers | undefined;
  /** Emits 'uncaughtException' at once, and so in the current asynchronous context. */
  raiseUncaught(error: unknown): void;
  /** How the native side reads a settings word, for the test that both sides agree. */
  unpackSettings(word: number): SettingsFields;
  describe(): { cpu?: string; zlib?: string; zlibSource?: 'system' | 'runtime' };
}

function threadLimitFromEnvironment(): number {
  const text = environmentVariable('QUICKFLATE_THREADS');
  if (/^0*[1-9]\d*$/.test(text)) return Math.min(Number(text), MAX_THREADS);
  if (text !== '') {
    const shown = JSON.stringify(text);
    process.emitWarning(`QUICKFLATE_THREADS=${shown} is ignored: use a whole number above zero`);
  }
  return 0;
}

const loaded = loadAddon();
/** Why no binary is loaded and what to do about it, or undefined if one is. */
export const loadFailure = loaded.failure;
export const addon = (
  loadFailure === undefined ? loaded.exports : absentAddon(loadFailure)
) as Addon;
export const codecs = addon.createCodecs(threadLimitFromEnvironment());
export const binaryPath = loaded.file;
export const facts = addon.describe();
