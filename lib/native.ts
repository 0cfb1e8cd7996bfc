// The binding's interface. native/binding/ implements it.
import { availableParallelism } from 'node:os';
import { loadAddon } from './addon';
import { absentAddon } from './fallback/absent-addon';

export const enum Status {
  NeedInput,
  OutputFull,
  WouldWait,
  End,
  DataError,
  MissingDictionary,
  BadDictionary,
  UsageError,
  OutOfMemory,
  OutputLimit,
}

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

type Job = [maxOutput: number, word: number, dictionary?: Uint8Array, gzipHeader?: Uint8Array];
type Step = [
  input: Uint8Array,
  offset: number,
  length: number,
  flush: number,
  outputBudget: number,
  mayWait: boolean,
];
type Destination = [slab: Uint8Array, slabOffset: number, report: Float64Array];
/** The engine's words for an error, if it has any. */
export type Message = string | undefined;

interface Codecs {
  open(...job: Job): number;
  run(...args: [...Step, ...Destination, handle: number]): Message;
  /** Opens and runs, and closes too if that ended the stream and left no output waiting. */
  runOnce(...args: [...Step, ...Destination, ...Job]): Message;
  /** Decodes into `target` in place of the slab, as a session's first step. */
  runInto(input: Uint8Array, target: Uint8Array, report: Float64Array, handle: number): Message;
  take(handle: number, target: Uint8Array, offset: number, length: number): number;
  setParams(handle: number, level: number, strategy: number, engine: number): void;
  header(handle: number): RawGzipHeader | undefined;
  reset(handle: number): void;
  close(handle: number): void;
  /** Parks the encoders that were idle since the last call. True if any others remain. */
  sweep(): boolean;
  connect(onReady: () => void): void;
  /** Copies the input and adds the step to the batch that `dispatch` sends to the pool. */
  submit(...args: [...Step, handle: number]): void;
  dispatch(): void;
  /** Reports on the next step that the pool has done, or on NO_HANDLE. */
  collect(...destination: Destination): Message;
}

interface Addon {
  createCodecs(maxThreads: number): Codecs;
  crc32(data: Uint8Array, value: number): number;
  adler32(data: Uint8Array, value: number): number;
  crc32Combine(first: number, second: number, secondLength: number): number;
  adler32Combine(first: number, second: number, secondLength: number): number;
  /** The header, the reason why it is invalid, or nothing if it is cut short. */
  parseGzipHeader(data: Uint8Array): RawGzipHeader | Message;
  describe(): { cpu?: string; zlib?: string; zlibSource?: 'system' | 'runtime' };
}

/** As many as the settings word can name. */
export const MAX_THREADS = 255;
/** At least two, so that one long step never holds up all others. */
export const POOL_THREADS = Math.min(Math.max(availableParallelism(), 2), MAX_THREADS);

const loaded = loadAddon();
/** Why no binary is loaded and what to do about it, or undefined if one is. */
export const loadFailure = loaded.failure;
export const addon = (
  loadFailure === undefined ? loaded.exports : absentAddon(loadFailure)
) as Addon;
export const codecs = addon.createCodecs(POOL_THREADS);
