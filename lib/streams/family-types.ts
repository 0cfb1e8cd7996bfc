// The shape of a stream class and its one-shot functions, whether the addon or core is behind them.
import type {
  CompressCallback,
  InputType,
  Result,
  StreamOptions,
  SyncOptions,
  ZlibOptions,
} from '../base/types';
import type { ZlibStream } from './zlib-stream';

/** What the option `info` gives. */
export interface InfoResult {
  buffer: Result;
  engine: ZlibStream;
}

export interface StreamClass {
  new (options?: StreamOptions): ZlibStream;
  (options?: StreamOptions): ZlibStream;
  readonly prototype: ZlibStream;
}

export interface SyncFunction {
  (buffer: InputType, options: SyncOptions & { info: true }): InfoResult;
  (buffer: InputType, options?: SyncOptions): Result;
}

export interface PromiseFunction {
  (buffer: InputType, options: ZlibOptions & { info: true }): Promise<InfoResult>;
  (buffer: InputType, options?: ZlibOptions): Promise<Result>;
}

export interface CallbackFunction {
  (buffer: InputType, callback: CompressCallback): void;
  (
    buffer: InputType,
    options: ZlibOptions & { info: true },
    callback: CompressCallback<InfoResult>,
  ): void;
  (buffer: InputType, options: ZlibOptions | undefined, callback: CompressCallback): void;
  /** Only a type, by which `util.promisify` finds the signature. */
  __promisify__: PromiseFunction;
}

export interface Family {
  Class: StreamClass;
  create: (options?: StreamOptions) => ZlibStream;
  sync: SyncFunction;
  callback: CallbackFunction;
}
