// The public types that more than one API uses.
import type { TransformOptions } from 'node:stream';

export type BinaryInput = NodeJS.ArrayBufferView | ArrayBufferLike;
export type InputType = string | BinaryInput;
export type Engine = 'auto' | 'zlib' | 'fast';
export type Format = 'gzip' | 'zlib' | 'raw';

/** The fields of a gzip header. Name, comment and extra hold up to 65,535 bytes each. */
export interface GzipHeaderOptions {
  name?: string | undefined;
  comment?: string | undefined;
  /** Stored in whole seconds, from 1970 to 2106. */
  mtime?: Date | undefined;
  extra?: BinaryInput | undefined;
  /** An operating system code of RFC 1952. The default is 3, Unix. */
  os?: number | undefined;
}

/** A header as read. A field that it does not have is absent, and so is a zero time. */
export interface GzipHeader extends GzipHeaderOptions {
  extra?: Buffer;
  os: number;
}

export interface ZlibOptions {
  flush?: number | undefined;
  finishFlush?: number | undefined;
  /** The largest chunk that a stream emits. By default chunks are as large as is efficient. */
  chunkSize?: number | undefined;
  windowBits?: number | undefined;
  level?: number | undefined;
  memLevel?: number | undefined;
  strategy?: number | undefined;
  dictionary?: BinaryInput | undefined;
  /** How callback functions and streams turn a string into bytes. */
  defaultEncoding?: BufferEncoding | undefined;
  /** Makes one-shot calls give `{ buffer, engine }`. */
  info?: boolean | undefined;
  /** Fails once the output exceeds this, over the whole life of a stream or context. */
  maxOutputLength?: number | undefined;
  /** Fails on any byte after the end of the stream or of the first gzip member. */
  rejectGarbageAfterEnd?: boolean | undefined;
  /** `'zlib'` is the system's zlib. The other two are our own engine. */
  engine?: Engine | undefined;
  /** Compresses on up to this many threads, into one ordinary stream. */
  threads?: number | undefined;
  /** The smallest output that we can make, however slowly. It overrides `level`. */
  optimal?: boolean | undefined;
  /** Lets a local change to the input change the output only locally. */
  rsyncable?: boolean | undefined;
  /** For gzip compression. */
  header?: GzipHeaderOptions | undefined;
  /** Aborts a callback, promise or stream job. */
  signal?: AbortSignal | undefined;
}

export interface SyncOptions extends ZlibOptions {
  /** The result is written here, and the filled part is returned. */
  output?: Uint8Array | undefined;
}

export interface StreamOptions
  extends
    ZlibOptions,
    Pick<
      TransformOptions,
      | 'highWaterMark'
      | 'readableHighWaterMark'
      | 'writableHighWaterMark'
      | 'autoDestroy'
      | 'emitClose'
    > {}

/** A result. It never lies in shared memory, unless the `output` option does. */
export type Result = ReturnType<typeof Buffer.alloc>;

export type CompressCallback<Value = Result> = (error: Error | null, result: Value) => void;
