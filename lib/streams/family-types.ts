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

// Any function of core, such as Brotli's, must be assignable to ours. So these are declared as
// methods, which may take a wider input, and the result under `info` is generic, which is erased.
type ResultWith<Info> = Info extends true ? InfoResult : Result;

interface OneShots {
  sync<Info extends true>(buffer: Input, options: SyncOptions & { info: Info }): ResultWith<Info>;
  sync(buffer: Input, options?: SyncOptions): Result;

  promise<Info extends true>(
    buffer: Input,
    options: JobOptions & { info: Info },
  ): Promise<ResultWith<Info>>;
  promise(buffer: Input, options?: JobOptions): Promise<Result>;

  callback(buffer: Input, callback: CompressCallback): void;
  callback<Info extends true>(
    buffer: Input,
    options: JobOptions & { info: Info },
    callback: CompressCallback<ResultWith<Info>>,
  ): void;
  callback(buffer: Input, options: JobOptions | undefined, callback: CompressCallback): void;
}

type Method<Name extends keyof OneShots> = OneShots[Name];

/* eslint-disable @typescript-eslint/no-empty-object-type -- declarations would inline an alias */
export interface SyncFunction extends Method<'sync'> {}
export interface PromiseFunction extends Method<'promise'> {}
/* eslint-enable @typescript-eslint/no-empty-object-type */

export interface CallbackFunction extends Method<'callback'> {
  /** Only a type, by which `util.promisify` finds the signature. */
  __promisify__: PromiseFunction;
}

export interface Family {
  Class: StreamClass;
  create: (options?: StreamOptions) => ZlibStream;
  sync: SyncFunction;
  callback: CallbackFunction;
}
