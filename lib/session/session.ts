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
import type { GzipHeader } from '../base/types';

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

  /** One step on this thread. Its output waits in `output`. */
  run(
    input: Uint8Array,
    offset: number,
    length: number,
    flush: Flush,
    budget: number,
    mayWait: boolean,
  ): void {
    this.open();
    const { bytes, offset: at } = slab;
    this.readReport(
      codecs.run(input, offset, length, flush, budget, mayWait, bytes, at, report, this.handle),
    );
  }

  /** The same on the pool, once its batch is dispatched. */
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

  /**
   * Runs all of an input, or throws. With `maxLength` it stops after so much output, with the status
   * OutputFull if more is to come.
   */
  runWhole(input: Uint8Array, flush: Flush, maxLength?: number): SessionOutput {
    const budget = maxLength ?? Math.min(MAX_BUFFER_LENGTH + 1, UNLIMITED);
    this.run(input, 0, input.length, flush, budget, true);
    this.checkWhole(input.length, flush);
    return this.output;
  }

  /** Takes over the session that `runAll` has left open, as it is after that step. */
  adopt(handle: number): void {
    this.readReport(codecs.outcome(NO_BYTES, 0, report, handle));
  }

  /**
   * Opens a decoder and runs it straight into `target`, which saves a copy of a large output. Gives
   * how much of that is output; the rest may hold anything.
   */
  runInto(input: Uint8Array, target: Uint8Array): number {
    const { word, dictionary } = this.settings;
    this.readOutcome(codecs.runInto(input, target, report, this.maxOutput, word, dictionary));
    return reported(Report.Placed);
  }

  /** Throws what is wrong after a step that was given all `length` bytes of an input. */
  checkWhole(length: number, flush: Flush): void {
    if (this.output.length > MAX_BUFFER_LENGTH) throw bufferTooLarge(MAX_BUFFER_LENGTH);
    const error = this.errorAfter(flush, length - this.consumed);
    if (error) throw error;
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
