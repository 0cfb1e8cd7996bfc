// Runs the writes of one stream and pushes their output. It is the stream's `_handle`.
import type { Transform, TransformCallback } from 'node:stream';
import { setImmediate } from 'node:timers';
import { Job, speedOf } from '../async/job';
import { DEFAULT_CHUNK_SIZE, Flush, KiB, NO_BYTES, UNLIMITED } from '../constants';
import { chooseEngine } from '../engine';
import { statusError } from '../errors';
import { Status } from '../native';
import type { Settings } from '../settings';
import type { Result } from '../types';
import { backlogLength, flushKindOf, withBacklog } from './backlog';

/** The most that one decoding step pushes, and so the most that waits for a slow reader. */
const STEP_OUTPUT = 256 * KiB;
const DECODE_STEP_LENGTH = 96 * KiB;

type Stream = Transform & { bytesWritten: number };

const RESOLVED = Promise.resolve();

/** A step that `action` schedules runs after the ticks now queued and the promises they settle. */
function afterMicrotasks(action: () => void): void {
  process.nextTick(() => void RESOLVED.then(action));
}

export class StreamDriver extends Job {
  private callback: TransformCallback | undefined = undefined;
  /** Whether the stream gives us its writes unchanged, so that its queue shows what is to come. */
  private seesBacklog = false;
  /** Queued writes that were joined to an earlier one, and only need their callbacks. */
  private prepaid = 0;
  private hasFinalFlush = false;
  /** Set once bytes have followed the end of the compressed data. */
  private ignoresInput = false;
  private waitsForReader = false;
  private headerIsSent = false;
  private pushed = 0;
  /** At level 0 zlib's blocks follow its calls, so the final flush stays a call of its own. */
  private isStoring: boolean;
  /** What was asked of the session while it was on the pool. */
  private deferred: (() => void)[] | undefined = undefined;

  constructor(
    private readonly stream: Stream,
    settings: Settings,
  ) {
    super(settings, settings.maxOutputLength || UNLIMITED);
    this.isStoring = settings.level === 0;
    if (settings.dictionary) this.session.openForLong();
  }

  write(chunk: Uint8Array, seesBacklog: boolean, callback: TransformCallback): void {
    const { settings, stream } = this;
    this.seesBacklog = seesBacklog;
    if (this.prepaid > 0) {
      this.prepaid--;
      this.skip(callback);
      return;
    }
    let flush = flushKindOf(chunk) ?? settings.flush;
    const chunks =
      seesBacklog && flush === Flush.None && chunk.length > 0
        ? withBacklog(stream, chunk)
        : undefined;
    const input = chunks ? Buffer.concat(chunks) : chunk;
    this.prepaid = chunks ? chunks.length - 1 : 0;
    // A decoder finds that its input is cut short at the write where core's does.
    const isLast = seesBacklog && stream.writableEnded && stream.writableLength === input.length;
    if (isLast && !settings.compress && settings.finishFlush === Flush.Finish) flush = Flush.Finish;
    this.process(input, flush, callback);
  }

  finish(callback: TransformCallback): void {
    const { compress, finishFlush } = this.settings;
    this.seesBacklog = false;
    // As in core, code that awaits 'finish' is still in time to listen for 'end'.
    afterMicrotasks(() => {
      const isDone = this.session.status === Status.End || (compress && this.hasFinalFlush);
      if (isDone) this.skip(callback);
      else this.process(NO_BYTES, finishFlush, callback);
    });
  }

  process(input: Uint8Array, flush: Flush, callback: TransformCallback): void {
    const hasEnded = this.session.status === Status.End;
    if (this.ignoresInput || (hasEnded && input.length === 0)) {
      this.skip(callback);
    } else if (hasEnded && this.settings.compress) {
      this.fail(statusError(Status.UsageError, undefined, 0));
    } else {
      this.callback = callback;
      this.setInput(input, flush);
      this.scheduleStep();
    }
  }

  processSync(input: Uint8Array, flush: Flush): Result {
    this.session.openForLong();
    const result = this.session.runToResult(input, flush);
    this.stream.bytesWritten = this.session.consumed;
    return result;
  }

  /** Call when the reader wants more. */
  resume(): void {
    if (!this.waitsForReader) return;
    this.waitsForReader = false;
    this.scheduleStep();
  }

  reset(): void {
    this.whenHere(() => {
      this.session.reset();
      this.hasFinalFlush = this.headerIsSent = false;
      this.pushed = 0;
    });
  }

  params(level: number, strategy: number): void {
    const { wantedEngine, compress } = this.settings;
    this.speed = Math.min(
      this.speed,
      speedOf(compress, chooseEngine(wantedEngine, compress, level, strategy), level),
    );
    this.isStoring = level === 0;
    this.whenHere(() => {
      this.session.setParams(level, strategy);
    });
  }

  override close(): void {
    super.close();
    // The write that was held back still gets its callback.
    this.resume();
  }

  protected override get maxStepLength(): number {
    return this.settings.compress ? super.maxStepLength : DECODE_STEP_LENGTH;
  }

  protected outputBudget(): number {
    return STEP_OUTPUT;
  }

  protected override prepareStep(): void {
    if (this.flush === Flush.None) this.addFinalFlush();
    // A response that is written and ended at once needs no session beyond this one step.
    const isWhole = this.settings.compress && this.flush === Flush.Finish;
    if (!isWhole || this.unread > this.maxStepLength) this.session.openForLong();
  }

  protected afterStep(): void {
    const { session, stream } = this;
    const hasMore = this.hasMoreToDo;
    const error = hasMore ? undefined : session.errorAfter(this.flush, this.unread);
    const isDamaged = error !== undefined && 'errno' in error;
    // Core does not count the step in which zlib fails.
    if (!isDamaged) stream.bytesWritten += session.consumed;
    const isFirstOutput = this.pushed === 0;
    const hasLeftover = !hasMore && this.unread > 0;
    const wantsHeader = session.hasHeader && !this.headerIsSent;
    const header = wantsHeader && stream.listenerCount('header') > 0 ? session.header() : undefined;
    this.headerIsSent ||= wantsHeader;
    let output: Result;
    try {
      output = this.takeOutput(isDamaged);
    } catch (failure) {
      this.fail(failure as Error);
      return;
    }
    session.closeIfSpent();
    for (const action of this.deferred?.splice(0) ?? []) action();

    // From here on listeners run, and may reset or destroy the stream.
    if (header) stream.emit('header', header);
    const wantsMore = this.pushOutput(output, isFirstOutput);
    if (this.isClosed) {
      this.afterPause();
    } else if (error) {
      this.fail(error);
    } else if (hasMore) {
      this.waitsForReader = true;
      if (wantsMore) this.resume();
    } else if (hasLeftover) {
      this.endEarly();
    } else if (this.addFinalFlush() && session.status !== Status.End) {
      this.scheduleStep();
    } else {
      this.afterPause();
    }
  }

  /** Completes the write. */
  protected afterPause(): void {
    const { callback } = this;
    this.callback = undefined;
    this.input = NO_BYTES;
    callback?.();
  }

  /** As in core, the failed write's callback is never called: ws depends on that. */
  protected fail(error: Error): void {
    const { callback } = this;
    this.callback = undefined;
    // Never in the turn of the write: fetch starts to listen some promises later, and would hang.
    setImmediate(() => {
      this.stream.destroy(error);
      if ('code' in error && error.code === 'ERR_TRAILING_JUNK_AFTER_STREAM_END') callback?.(error);
    });
  }

  private skip(callback: TransformCallback): void {
    this.callback = callback;
    this.schedulePause();
  }

  /** If the stream has been ended and this write is its last, makes it end the output too. */
  private addFinalFlush(): boolean {
    const { stream, settings } = this;
    const isDue = settings.compress && this.seesBacklog && !this.hasFinalFlush && !this.isStoring;
    if (!isDue || !stream.writableEnded || backlogLength(stream) !== this.prepaid) return false;
    this.hasFinalFlush = true;
    this.flush = settings.finishFlush;
    return true;
  }

  private takeOutput(isDamaged: boolean): Result {
    const output = this.session.takeOutput();
    if (!isDamaged) {
      this.pushed += output.length;
      return output;
    }
    // Like core, give only the whole chunks that came before the damage.
    const partial = (this.pushed + output.length) % (this.settings.chunkSize || DEFAULT_CHUNK_SIZE);
    return output.subarray(0, Math.max(0, output.length - partial));
  }

  /** False if the reader has enough. */
  private pushOutput(output: Result, isFirst: boolean): boolean {
    const { chunkSize, compress } = this.settings;
    const maxSize = chunkSize || output.length;
    // Output beyond core's chunk size never comes as a single chunk there, and its tests expect that.
    let size = isFirst && !compress && !chunkSize ? DEFAULT_CHUNK_SIZE : maxSize;
    let wantsMore = true;
    for (let start = 0; start < output.length && !this.isClosed; start += size, size = maxSize) {
      const isWhole = start === 0 && size >= output.length;
      wantsMore = this.stream.push(isWhole ? output : output.subarray(start, start + size));
    }
    return wantsMore;
  }

  private endEarly(): void {
    this.ignoresInput = true;
    this.stream.push(null);
    // Later callbacks come after 'end', as in core: ws looks for it in the callback of a flush.
    setImmediate(() => {
      this.afterPause();
    });
  }

  private whenHere(action: () => void): void {
    if (this.session.isOnPool) (this.deferred ??= []).push(action);
    else action();
  }
}
