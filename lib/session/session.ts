// A native session, which is opened by its first step, and the outcome of its last step.
import { Flush, NO_BYTES, UNLIMITED } from '../base/constants';
import { bufferTooLarge, statusError, trailingJunk, unexpectedEnd } from '../base/errors';
import { decodeGzipHeader } from '../options/gzip-header';
import { type Message, Status } from '../base/status';
import { codecs, NO_HANDLE, Report } from '../binding/native';
import { abandoned } from './abandoned';
import { holdUntilCollected } from './on-pool';
import { SessionOutput } from './output';
import { type Place, placeOf } from './place';
import { report, reported } from './report';
import { effectiveLevel, MAX_BUFFER_LENGTH, type Settings } from '../options/settings';
import { slab } from '../base/slab';
import type { GzipHeader, Result } from '../base/types';

export class Session<Owner = unknown> {
  status = Status.NeedInput;
  consumed = 0;
  microseconds = 0;
  hasHeader = false;
  isOnPool = false;
  handle = NO_HANDLE;
  readonly output = new SessionOutput(this);
  private message: Message = undefined;
  private isWatched = false;

  constructor(
    readonly settings: Settings,
    readonly maxOutput: number,
    readonly owner?: Owner,
  ) {}

  /** Opens now, which copies the dictionary before its owner can change it. */
  open(): void {
    if (this.handle !== NO_HANDLE) return;
    const { word, dictionary, gzipHeader } = this.settings;
    this.handle = codecs.open(this.maxOutput, word, dictionary, gzipHeader);
  }

  /** Opens for an owner that may sit idle, or be dropped without closing. */
  openForLong(): void {
    if (this.isWatched) return;
    this.open();
    abandoned.watch(this);
    this.isWatched = true;
  }

  /** If this opens the session and also finishes it, it is closed again in the same call. */
  run(
    input: Uint8Array,
    offset: number,
    length: number,
    flush: Flush,
    budget: number,
    mayWait: boolean,
  ): void {
    const { bytes, offset: at } = slab;
    const { word, dictionary, gzipHeader } = this.settings;
    // prettier-ignore
    this.readReport(this.handle === NO_HANDLE
      ? codecs.runOnce(input, offset, length, flush, budget, mayWait, bytes, at, report, this.maxOutput, word, dictionary, gzipHeader)
      : codecs.run(input, offset, length, flush, budget, mayWait, bytes, at, report, this.handle));
  }

  /** Opens a decoder as `run` does. Gives how much of `target` is output; the rest may hold anything. */
  runInto(input: Uint8Array, target: Uint8Array): number {
    const { word, dictionary } = this.settings;
    this.readOutcome(codecs.runInto(input, target, report, this.maxOutput, word, dictionary));
    return reported(Report.Placed);
  }

  /** A decoder's step, with no output waiting, of at most `room` bytes. Gives how many there are. */
  runToRoom(
    input: Uint8Array,
    offset: number,
    length: number,
    flush: Flush,
    target: Uint8Array,
    at: number,
    room: number,
  ): number {
    this.open();
    const { handle } = this;
    this.readOutcome(
      codecs.run(input, offset, length, flush, room, true, target, at, report, handle),
    );
    const waiting = reported(Report.Waiting);
    return waiting > 0 ? codecs.take(handle, target, at, waiting) : reported(Report.Placed);
  }

  submit(input: Uint8Array, offset: number, length: number, flush: Flush, budget: number): void {
    this.open();
    codecs.submit(input, offset, length, flush, budget, true, this.handle);
    holdUntilCollected(this);
    this.isOnPool = true;
  }

  returnFromPool(message: Message): void {
    this.isOnPool = false;
    this.readReport(message);
  }

  /** Runs a whole input on this thread, and leaves the output to be taken, or throws. */
  runWhole(input: Uint8Array, flush: Flush, limit = MAX_BUFFER_LENGTH): void {
    const { length } = input;
    this.run(input, 0, length, flush, Math.min(limit + 1, UNLIMITED), true);
    this.checkWhole(length, flush, limit);
  }

  runToResult(input: Uint8Array, flush: Flush, limit?: number): Result {
    this.runWhole(input, flush, limit);
    return this.output.take();
  }

  /** Stops after `maxLength` bytes of output, with the status OutputFull if more is to come. */
  runToPart(input: Uint8Array, flush: Flush, maxLength: number): Result {
    this.run(input, 0, input.length, flush, maxLength, true);
    this.checkWhole(input.length, flush, maxLength);
    return this.output.take();
  }

  /** As `runToResult`, and quicker, for a session that has not been opened and has this one input. */
  runAll(input: Uint8Array): Result {
    const { finishFlush } = this.settings;
    if (finishFlush !== Flush.Finish) return this.runToResult(input, finishFlush);
    const { bytes, offset } = slab;
    const { length } = input;
    const size = this.tryAll(input, bytes, offset, this.maxOutput);
    if (size >= 0) {
      this.consumed = length;
      return size === 0 ? Buffer.alloc(0) : slab.claim(size);
    }
    this.handle = -1 - size;
    this.readReport(codecs.outcome(bytes, offset, report, this.handle));
    this.checkWhole(length, finishFlush, MAX_BUFFER_LENGTH);
    return this.output.take();
  }

  /** As `runAll`, into `target`. Gives the size or, if anything is amiss, -1 with nothing done. */
  tryAllInto(input: Uint8Array, target: Uint8Array): number {
    const { finishFlush } = this.settings;
    if (finishFlush !== Flush.Finish) return -1;
    const { length } = input;
    const limit = Math.min(this.maxOutput, target.length);
    const size = this.tryAll(input, target, 0, limit);
    this.consumed = length;
    if (size >= 0) return size;
    this.handle = -1 - size;
    this.readReport(codecs.outcome(NO_BYTES, 0, report, this.handle));
    const isWhole = this.status === Status.End && this.consumed === length;
    const filled = isWhole ? this.output.takeInto(target, 0) : -1;
    this.close();
    return filled;
  }

  /** What is wrong, now that a step with this flush has left `unread` bytes of all its input. */
  errorAfter(flush: Flush, unread: number): Error | undefined {
    const { status } = this;
    if (status > Status.End) return statusError(status, this.message, this.maxOutput);
    if (status >= Status.BlockEnd) {
      return unread > 0 && this.settings.rejectGarbage ? trailingJunk() : undefined;
    }
    const isTruncated = status === Status.NeedInput && flush === Flush.Finish && unread === 0;
    return isTruncated ? unexpectedEnd() : undefined;
  }

  header(): GzipHeader | undefined {
    const raw = this.hasHeader ? codecs.header(this.handle) : undefined;
    return raw && decodeGzipHeader(raw);
  }

  /** Directly after a sync flush. */
  setParams(level: number, strategy: number): void {
    this.openForLong();
    codecs.setParams(this.handle, effectiveLevel(level), strategy);
  }

  /** Of a decoder on the fast engine that is open. */
  place(): Place {
    return placeOf(this.handle);
  }

  /** `startsOver` if the same input is to follow. */
  reset(startsOver = false): void {
    if (this.handle !== NO_HANDLE) codecs[startsOver ? 'rewind' : 'reset'](this.handle);
    this.status = Status.NeedInput;
    this.hasHeader = false;
    this.output.clear();
  }

  /** With its output taken. Nothing else would free a session that is dropped while unwatched. */
  closeIfSpent(): void {
    if (!this.isWatched && this.status === Status.End) this.close();
  }

  /** Not while on the pool. */
  close(): void {
    if (this.handle !== NO_HANDLE) codecs.close(this.handle);
    if (this.isWatched) abandoned.unwatch(this);
    this.handle = NO_HANDLE;
    this.isWatched = false;
    this.output.clear();
  }

  private tryAll(input: Uint8Array, target: Uint8Array, offset: number, limit: number): number {
    const { word, dictionary, gzipHeader } = this.settings;
    // Even an undefined argument takes a call to Node-API to be seen as one.
    return (dictionary ?? gzipHeader)
      ? codecs.runAll(input, 0, input.length, target, offset, limit, word, dictionary, gzipHeader)
      : codecs.runAll(input, 0, input.length, target, offset, limit, word);
  }

  private checkWhole(length: number, flush: Flush, limit: number): void {
    if (this.output.length > limit) throw bufferTooLarge(limit);
    const error = this.errorAfter(flush, length - this.consumed);
    if (error) throw error;
  }

  private readOutcome(message: Message): void {
    this.message = message;
    this.status = reported(Report.Status);
    this.consumed = reported(Report.Consumed);
    this.microseconds = reported(Report.Microseconds);
    this.handle = reported(Report.Handle);
    this.hasHeader = reported(Report.HasHeader) !== 0;
  }

  private readReport(message: Message): void {
    this.readOutcome(message);
    this.output.add(reported(Report.Placed), reported(Report.Waiting));
  }
}
