// The public types that more than one API uses.
import type { TransformOptions } from 'node:stream';
import type core from 'node:zlib';

export type BinaryInput = NodeJS.ArrayBufferView | ArrayBufferLike;
export type Input = string | BinaryInput;
/** Core's. Our functions also take a `SharedArrayBuffer`. */
export type InputType = core.InputType;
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

export interface JobOptions {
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
  /** Compresses on up to this many threads, into one ordinary stream. Also decompresses BGZF on them. */
  threads?: number | undefined;
  /** The smallest output that we can make, however slowly. It overrides `level`. */
  optimal?: boolean | undefined;
  /** Lets a local change to the input change the output only locally. */
  rsyncable?: boolean | undefined;
  /** Makes gzip compression write BGZF, the format of bgzip. */
  bgzf?: boolean | undefined;
  /** For gzip compression. */
  header?: GzipHeaderOptions | undefined;
  /** Aborts a callback, promise or stream job. */
  signal?: AbortSignal | undefined;
}

/** Options that core's functions take too. */
export interface ZlibOptions extends JobOptions {
  dictionary?: core.ZlibOptions['dictionary'];
}

export interface SyncOptions extends JobOptions {
  /** The result is written here, and the filled part is returned. */
  output?: Uint8Array | undefined;
}

export interface StreamOptions
  extends
    JobOptions,
    Pick<
      TransformOptions,
      | 'highWaterMark'
      | 'readableHighWaterMark'
      | 'writableHighWaterMark'
      | 'autoDestroy'
      | 'emitClose'
    > {}

/** A result. It lies in shared memory only where it is a view of memory that the caller gave. */
export type Result = ReturnType<typeof Buffer.alloc>;

export type CompressCallback<Value = Result> = (error: Error | null, result: Value) => void;
