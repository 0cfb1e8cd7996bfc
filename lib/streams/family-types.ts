// The shape of a stream class and its one-shot functions, whether the addon or core is behind them.
import type { Transform } from 'node:stream';
import type {
  CompressCallback,
  Input,
  Result,
  StreamOptions,
  SyncOptions,
  JobOptions,
} from '../base/types';
import type { ZlibStream } from './zlib-stream';

/** What the option `info` gives. */
export interface InfoResult {
  buffer: Result;
  engine: ZlibStream;
}

export interface StreamClass extends Omit<typeof Transform, 'prototype'> {
  new (options?: StreamOptions): ZlibStream;
  (options?: StreamOptions): ZlibStream;
  readonly prototype: ZlibStream;
}

export interface SyncFunction {
  (buffer: Input, options: SyncOptions & { info: true }): InfoResult;
  (buffer: Input, options?: SyncOptions): Result;
}

export interface PromiseFunction {
  (buffer: Input, options: JobOptions & { info: true }): Promise<InfoResult>;
  (buffer: Input, options?: JobOptions): Promise<Result>;
}

export interface CallbackFunction {
  (buffer: Input, callback: CompressCallback): void;
  (
    buffer: Input,
    options: JobOptions & { info: true },
    callback: CompressCallback<InfoResult>,
  ): void;
  (buffer: Input, options: JobOptions | undefined, callback: CompressCallback): void;
  /** Only a type, by which `util.promisify` finds the signature. */
  __promisify__: PromiseFunction;
}

export interface Family {
  Class: StreamClass;
  create: (options?: StreamOptions) => ZlibStream;
  sync: SyncFunction;
  callback: CallbackFunction;
}
