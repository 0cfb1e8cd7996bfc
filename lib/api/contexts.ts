// Synchronous, incremental compression and decompression.
import { Flush, NO_BYTES, UNLIMITED } from '../base/constants';
import { inputLost, invalidState, trailingJunk } from '../base/errors';
import { Status } from '../base/status';
import { Session } from '../session/session';
import {
  flushOr,
  formatOf,
  levelOr,
  MAX_BUFFER_LENGTH,
  type Mode,
  Settings,
  strategyOr,
} from '../options/settings';
import type { Format, GzipHeader, Input, Result, JobOptions } from '../base/types';
import { inputBytes, integer } from '../base/validate';

type ContextOptions = Omit<JobOptions, 'chunkSize' | 'defaultEncoding' | 'info' | 'signal'>;

export interface DeflaterOptions extends ContextOptions {
  /** The default is `'gzip'`. */
  format?: Format | undefined;
}

export interface InflaterOptions extends ContextOptions {
  /** The default is `'gzip'`. */
  format?: Format | 'auto' | undefined;
}

export interface PushOptions {
  flush?: number | undefined;
  /** The most bytes to return. While `pending` is true, an empty push gives more. */
  maxLength?: number | undefined;
}

abstract class Context {
  /** @internal */
  protected readonly session: Session;
  private isClosed = false;
  private hasEnded = false;
  private failure: unknown;

  /** @internal */
  protected constructor(mode: Mode, options: JobOptions | undefined) {
    const settings = new Settings(mode, options).refuseOutput();
    this.session = new Session(settings, settings.maxOutputLength || UNLIMITED);
    this.session.openForLong();
  }

  /** Takes a chunk and gives the output that is ready, which may be none. */
  push(chunk: Input, flush?: number): Result {
    const kind = flushOr(this.session.settings.flush, flush, 'flush');
    return this.guarded(inputBytes(chunk, 'chunk'), kind);
  }

  /** Takes the last chunk, if any, and gives the rest of the output. */
  end(chunk?: Input): Result {
    const input = chunk === undefined ? NO_BYTES : inputBytes(chunk, 'chunk');
    const result = this.guarded(input, this.session.settings.finishFlush);
    this.hasEnded = true;
    return result;
  }

  /** Starts a new stream with the same options and dictionary, also after an error. */
  reset(): void {
    this.checkOpen();
    this.session.reset();
    this.hasEnded = false;
    this.failure = undefined;
  }

  /** Frees the native memory now instead of at garbage collection. */
  close(): void {
    this.isClosed = true;
    this.session.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  protected abstract process(input: Uint8Array, flush: Flush, maxLength?: number): Result;

  /** @internal */
  protected checkUsable(): void {
    this.checkOpen();
    if (this.failure !== undefined) {
      const error = invalidState('an earlier call failed; call reset() to start again');
      throw Object.assign(error, { cause: this.failure });
    }
    const isFinished = this.session.settings.compress && this.session.status === Status.End;
    if (this.hasEnded || isFinished) {
      throw invalidState('the stream has ended; call reset() to start another');
    }
  }

  private checkOpen(): void {
    if (this.isClosed) throw invalidState('the context is closed');
  }

  /** @internal */
  protected guarded(input: Uint8Array, flush: Flush, maxLength?: number): Result {
    this.checkUsable();
    try {
      return this.process(input, flush, maxLength);
    } catch (error) {
      this.failure = error;
      this.session.reset();
      throw error;
    }
  }
}

/** Compresses chunk by chunk, keeping history between calls. */
export class Deflater extends Context {
  private level: number;
  private strategy: number;
  private hasStarted = false;

  constructor(options?: DeflaterOptions) {
    super({ compress: true, format: formatOf(options?.format, true) }, options);
    this.level = this.session.settings.level;
    this.strategy = this.session.settings.strategy;
  }

  /** Changes the level and the strategy. The flush that this needs comes with the next output. */
  params(level: number, strategy?: number): void {
    const { session } = this;
    const newLevel = levelOr(this.level, level, 'level');
    const newStrategy = strategyOr(this.strategy, strategy, 'strategy');
    this.checkUsable();
    if (newLevel === this.level && newStrategy === this.strategy) return;
    // If this fails, the session repeats the error to the next call.
    if (this.hasStarted) session.run(NO_BYTES, 0, 0, Flush.Sync, UNLIMITED, true);
    session.setParams(newLevel, newStrategy);
    this.level = newLevel;
    this.strategy = newStrategy;
  }

  override reset(): void {
    super.reset();
    this.hasStarted = false;
  }

  /** @internal */
  protected process(input: Uint8Array, flush: Flush): Result {
    this.hasStarted = true;
    this.session.openForLong();
    return this.session.runWhole(input, flush).take();
  }
}

/** Decompresses one stream or gzip member chunk by chunk, and tells where it ended. */
export class Inflater extends Context {
  private read = 0;
  private leftovers: Buffer[] = [];
  /** The input behind output that is pending, and its length when it was put here. */
  private held = NO_BYTES;
  private heldLength = 0;
  /** Whether a push that said it had the last input has output pending. */
  private isFinishing = false;
  private gzipHeader: GzipHeader | undefined;

  constructor(options?: InflaterOptions) {
    const format = formatOf(options?.format, false);
    super({ compress: false, format, keepHeader: true, firstMemberOnly: true }, options);
  }

  /** Whether the end of the stream has been read, and its checksum found right. */
  get done(): boolean {
    return this.session.status === Status.End;
  }

  /** Whether `maxLength` has held output back. */
  get pending(): boolean {
    return this.session.status === Status.OutputFull;
  }

  /** The compressed bytes read so far. Once `done`, the exact length of the stream. */
  get bytesRead(): number {
    return this.read;
  }

  /** What was pushed after the end of the stream. It may be a view of the chunk that held the end. */
  get unused(): Result {
    if (this.leftovers.length > 1) this.leftovers = [Buffer.concat(this.leftovers)];
    return (this.leftovers[0] ?? Buffer.alloc(0)) as Result;
  }

  /** The gzip header, once it has been read. */
  get header(): GzipHeader | undefined {
    return this.gzipHeader;
  }

  /** While output is `pending`, the rest of the chunk is still to be read and must not change. */
  override push(chunk: Input, options?: number | PushOptions): Result {
    if (typeof options !== 'object' || options === null) return super.push(chunk, options);
    const { flush, maxLength } = options;
    const kind = flushOr(this.session.settings.flush, flush, 'options.flush');
    if (maxLength === undefined || maxLength === Infinity) return super.push(chunk, kind);
    const most = integer(maxLength, 'options.maxLength', 1, UNLIMITED);
    return this.guarded(inputBytes(chunk, 'chunk'), kind, Math.min(most, MAX_BUFFER_LENGTH));
  }

  override reset(): void {
    super.reset();
    this.hold(NO_BYTES);
    this.isFinishing = false;
    this.read = 0;
    this.leftovers = [];
    this.gzipHeader = undefined;
  }

  /** @internal */
  protected process(chunk: Uint8Array, flush: Flush, maxLength?: number): Result {
    const { session } = this;
    const input = this.heldLength > 0 ? this.afterHeld(chunk) : chunk;
    if (this.done) {
      if (input.length > 0 && session.settings.rejectGarbage) throw trailingJunk();
      if (input.length > 0) this.leftovers.push(Buffer.from(input));
      return Buffer.alloc(0);
    }
    // Stopping after a block would leave input that is neither read nor `unused`.
    const asked = flush === Flush.Block ? Flush.None : flush;
    const kind = this.isFinishing && chunk.length === 0 ? Flush.Finish : asked;
    const result = session.runWhole(input, kind, maxLength).take();
    this.isFinishing = this.pending && kind === Flush.Finish;
    const { consumed } = session;
    this.read += consumed;
    this.gzipHeader ??= session.header();
    // A view, because a reader of many small streams pushes the whole rest of its file each time.
    if (consumed < input.length) {
      const { buffer, byteOffset, length } = input;
      const rest = Buffer.from(buffer, byteOffset + consumed, length - consumed);
      if (this.pending) this.hold(rest);
      else this.leftovers.push(rest);
    }
    return result;
  }

  private hold(input: Uint8Array): void {
    this.held = input;
    this.heldLength = input.length;
  }

  private afterHeld(chunk: Uint8Array): Uint8Array {
    const { held, heldLength } = this;
    this.hold(NO_BYTES);
    if (held.length < heldLength) throw inputLost();
    return chunk.length === 0 ? held : Buffer.concat([held, chunk]);
  }
}
