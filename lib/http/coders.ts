// The content codings: gzip and deflate from this package, Brotli and zstd from node:zlib.
import type { Transform } from 'node:stream';
import core from 'node:zlib';
import { createDeflate, createGzip, deflate, deflateSync, gzip, gzipSync } from '../api/formats';
import { Flush, KiB } from '../base/constants';
import type { StreamOptions } from '../base/types';
import type { Chunk } from './methods';

export type Encoding = 'gzip' | 'br' | 'zstd' | 'deflate';
export type CoderStream = Transform & {
  flush(kind: number, callback?: () => void): void;
};
type Done = (error: Error | null, packed: Buffer) => void;

export interface Coder {
  readonly name: Encoding;
  readonly flushKind: number;
  /** Absent where even a small body would hold up the event loop. */
  readonly immediately?: ((body: Chunk) => Buffer) | undefined;
  whole(body: Chunk, signal: AbortSignal | undefined, done: Done): void;
  stream(): CoderStream;
}

export interface CoderOptions {
  zlib: StreamOptions;
  brotli: core.BrotliOptions;
  zstd: object;
}

interface CoreZstd {
  zstdCompress?: (body: Chunk, options: object, done: Done) => void;
  createZstdCompress?: (options: object) => CoderStream;
}

/** Brotli's own default, 11, is far too slow for responses. */
const BROTLI_QUALITY = 4;
/** ZSTD_e_flush, which older types lack. */
const ZSTD_FLUSH = 1;

/** Lets a source fetch its next pieces while another thread compresses, so that neither waits. */
const READ_AHEAD = { writableHighWaterMark: 256 * KiB };

function ours(name: 'gzip' | 'deflate', options: StreamOptions): Coder {
  const [sync, whole, stream] =
    name === 'gzip' ? [gzipSync, gzip, createGzip] : [deflateSync, deflate, createDeflate];
  return {
    name,
    // The default, a full flush, would forget the earlier events of a stream.
    flushKind: Flush.Sync,
    immediately: options.optimal ? undefined : (body) => sync(body, options),
    whole: (body, signal, done) => whole(body, signal ? { ...options, signal } : options, done),
    stream: () => stream({ ...READ_AHEAD, ...options }),
  };
}

function brotli(given: core.BrotliOptions): Coder {
  const params = { [core.constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY, ...given.params };
  const options = { ...given, params };
  return {
    name: 'br',
    flushKind: core.constants.BROTLI_OPERATION_FLUSH,
    whole: (body, _signal, done) => core.brotliCompress(body, options, done),
    stream: () => core.createBrotliCompress({ ...READ_AHEAD, ...options }),
  };
}

function zstd(options: object): Coder | undefined {
  const { zstdCompress, createZstdCompress } = core as CoreZstd;
  if (!zstdCompress || !createZstdCompress) return undefined;
  return {
    name: 'zstd',
    flushKind: ZSTD_FLUSH,
    whole: (body, _signal, done) => zstdCompress(body, options, done),
    stream: () => createZstdCompress({ ...READ_AHEAD, ...options }),
  };
}

/** Nothing where the runtime lacks the coding. */
export function coderOf(name: Encoding, options: CoderOptions): Coder | undefined {
  if (name === 'br') return brotli(options.brotli);
  return name === 'zstd' ? zstd(options.zstd) : ours(name, options.zlib);
}
