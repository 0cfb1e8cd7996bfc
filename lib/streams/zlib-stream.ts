// What all the stream classes share.
import { finished, Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import core from 'node:zlib';
import { nextTick } from '../async/next-tick';
import { DEFAULT_CHUNK_SIZE, Flush } from '../base/constants';
import { bindingClosed } from '../base/errors';
import { flushOr, levelOr, type Settings, strategyOr } from '../options/settings';
import type { GzipHeader, Result, StreamOptions } from '../base/types';
import { checkFunction, inputBytes } from '../base/validate';
import { FLUSH_MARKERS } from './backlog';
import { StreamHandle } from './handle';

// Core's streams all have these methods. Its types must say so, for one to stand in for ours.
declare module 'zlib' {
  /* eslint-disable @typescript-eslint/no-empty-object-type -- each merges with core's */
  interface Gzip extends core.ZlibReset, core.ZlibParams {}
  interface Gunzip extends core.ZlibReset, core.ZlibParams {}
  interface Unzip extends core.ZlibReset, core.ZlibParams {}
  interface Inflate extends core.ZlibParams {}
  interface InflateRaw extends core.ZlibParams {}
  interface BrotliCompress extends LikeZlibStream {}
  interface BrotliDecompress extends LikeZlibStream {}
  interface ZstdCompress extends LikeZlibStream {}
  interface ZstdDecompress extends LikeZlibStream {}
  /* eslint-enable @typescript-eslint/no-empty-object-type */
}

/** In core's types these are the same as `Gzip`, so programs keep them in one variable. */
interface LikeZlibStream extends core.ZlibReset {
  /** @deprecated Only the streams of DEFLATE have this method. */
  params(level: number, strategy: number, callback: () => void): void;
}

/** Those that only some versions of core have. */
type VersionedMembers = Pick<core.Zlib, keyof core.Zlib & ('bytesRead' | 'shell')>;

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- Transform has these methods. */
export interface ZlibStream extends VersionedMembers {
  /** The header of the first gzip member, before its data. */
  on(event: 'header', listener: (header: GzipHeader) => void): this;
  on(event: 'error', listener: (error: Error) => void): this;
  on(...args: Parameters<Transform['on']>): this;
  once(event: 'header', listener: (header: GzipHeader) => void): this;
  once(event: 'error', listener: (error: Error) => void): this;
  once(...args: Parameters<Transform['once']>): this;
}

/**
 * Only a prototype. Core's classes can be called on an object, as in `Inflate.call(this)`, which a
 * class cannot: so the constructors are plain functions, and `initialize` sets the fields.
 */
export class ZlibStream extends Transform {
  /** The bytes of input that the engine has taken. */
  declare bytesWritten: number;
  /** @internal */
  declare _handle: StreamHandle | null;
  /** @internal */
  declare _settings: Settings;
  /** @internal */
  declare _level: number;
  /** @internal */
  declare _strategy: number;
  /** @internal */
  declare _chunkSize: number;
  /** @internal */
  declare _defaultFlushFlag: Flush;
  /** @internal */
  declare _finishFlushFlag: Flush;
  /** @internal */
  declare _defaultFullFlushFlag: Flush;
  /** @internal */
  declare _maxOutputLength: number;
  /** @internal */
  declare _writeState: Uint32Array;

  /** @internal */
  get _closed(): boolean {
    return !this._handle;
  }

  /** Emits the output of everything written so far. The default kind is `Z_FULL_FLUSH`. */
  flush(kind?: number, callback?: () => void): void;
  flush(callback?: () => void): void;
  flush(kindOrCallback?: number | (() => void), maybeCallback?: () => void): void {
    const hasNoKind = typeof kindOrCallback === 'function';
    const callback = hasNoKind ? kindOrCallback : maybeCallback;
    const kind = flushOr(
      this._defaultFullFlushFlag,
      hasNoKind ? undefined : kindOrCallback,
      'kind',
    );
    if (this.writableFinished) {
      if (callback) nextTick(callback);
    } else if (this.writableEnded) {
      if (callback) this.once('end', callback);
    } else {
      this.write(FLUSH_MARKERS[kind], callback);
    }
  }

  /** Flushes, then changes the level and the strategy. */
  params(level: number, strategy: number, callback?: (error?: Error | null) => void): void {
    const newLevel = levelOr(this._level, level, 'level');
    const newStrategy = strategyOr(this._strategy, strategy, 'strategy');
    if (callback !== undefined) checkFunction(callback, 'callback');
    if (newLevel === this._level && newStrategy === this._strategy) {
      if (callback) nextTick(callback);
      return;
    }
    this.flush(Flush.Sync, (error?: Error | null) => {
      if (!this._handle) {
        callback?.(error);
        return;
      }
      // A finished stream takes no flush, and may still hold input that a change would lose.
      if (!this.writableFinished) this._handle.params(newLevel, newStrategy);
      this._level = newLevel;
      this._strategy = newStrategy;
      callback?.();
    });
  }

  /** Starts a new stream with the same options and dictionary. */
  reset(): void {
    if (!this._handle) throw bindingClosed();
    this._handle.reset();
  }

  close(callback?: (error?: Error | null) => void): void {
    if (callback) finished(this, callback);
    this.destroy();
  }

  /** @internal */
  override _transform(
    chunk: unknown,
    _encoding: BufferEncoding,
    callback: TransformCallback,
  ): void {
    const isUnchanged =
      this._transform === ZlibStream.prototype._transform &&
      this._flush === ZlibStream.prototype._flush &&
      this._write === Transform.prototype._write;
    if (this._handle) this._handle.transform(inputBytes(chunk, 'chunk'), isUnchanged, callback);
    else nextTick(callback);
  }

  /** @internal */
  override _flush(callback: TransformCallback): void {
    if (this._handle) this._handle.finish(callback);
    else nextTick(callback);
  }

  // Having one makes 'finish' come before the last output, and without waiting for it, as in core.
  /** @internal */
  override _final(callback: () => void): void {
    callback();
  }

  /** @internal */
  override _read(size: number): void {
    this._handle?.resume();
    super._read(size);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    closeHandle(this);
    callback(error);
  }

  /** @internal Without a callback it works at once and closes the handle, which minizlib undoes. */
  _processChunk(chunk: unknown, flush?: number, callback?: TransformCallback): Result | undefined {
    const input = inputBytes(chunk, 'chunk');
    const kind = flushOr(Flush.None, flush, 'flushFlag');
    if (typeof callback === 'function') {
      if (this._handle) this._handle.process(input, kind, callback);
      else nextTick(callback);
      return undefined;
    }
    if (!this._handle) throw bindingClosed();
    try {
      return this._handle.processSync(input, kind);
    } finally {
      closeHandle(this);
    }
  }
}

function defineLazily(name: string, make: (stream: ZlibStream) => unknown): void {
  function set(this: ZlibStream, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, configurable: true });
  }
  function get(this: ZlibStream): unknown {
    const value = make(this);
    // Whoever lists a prototype's members must not leave one buffer there for all streams.
    if (Object.hasOwn(this, '_settings')) set.call(this, value);
    return value;
  }
  Object.defineProperty(ZlibStream.prototype, name, { get, set, configurable: true });
}

// The private members of core's streams that only code which drives `_handle` itself has use for.
Object.assign(ZlibStream.prototype, { _outOffset: 0, _defaultFullFlushFlag: Flush.Full });
defineLazily('_writeState', () => new Uint32Array(2));
// pngjs misses errors and reads on in this buffer. It would take zeros for a valid image.
defineLazily('_outBuffer', ({ _chunkSize = DEFAULT_CHUNK_SIZE }) => Buffer.alloc(_chunkSize, 0xff));

// Core's accessor only forwards to `bytesWritten`, and brings its deprecation warning along.
for (
  let base: unknown = (Reflect.get(core, 'Gzip') as typeof Transform).prototype;
  base;
  base = Object.getPrototypeOf(base)
) {
  const descriptor = Object.getOwnPropertyDescriptor(base, 'bytesRead');
  if (descriptor) Object.defineProperty(ZlibStream.prototype, 'bytesRead', descriptor);
}

/** @internal */
export function closeHandle(stream: ZlibStream): void {
  stream._handle?.close();
  stream._handle = null;
}

const BYTES_ONLY: TransformOptions = {
  encoding: undefined,
  objectMode: false,
  writableObjectMode: false,
  decodeStrings: true,
  flush: undefined,
};

/** @internal */
export function initialize(stream: ZlibStream, settings: Settings, options?: StreamOptions): void {
  Reflect.apply(Transform, stream, [options ? { ...options, ...BYTES_ONLY } : undefined]);
  stream.bytesWritten = 0;
  stream._settings = settings;
  stream._level = settings.level;
  stream._strategy = settings.strategy;
  stream._chunkSize = settings.chunkSize || DEFAULT_CHUNK_SIZE;
  stream._defaultFlushFlag = settings.flush;
  stream._finishFlushFlag = settings.finishFlush;
  stream._maxOutputLength = settings.resultLimit;
  stream._handle = stream.destroyed ? null : new StreamHandle(stream, settings);
}
