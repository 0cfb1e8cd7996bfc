// A callback or promise job: one input, one result.
import { Flush, KiB, MiB } from '../base/constants';
import { aborted } from '../base/errors';
import { plainSizeBefore, startsAsGzip } from '../base/members';
import { Status } from '../base/status';
import type { Settings } from '../options/settings';
import type { Result } from '../base/types';
import { type Abortable, unwatch, watch } from './abort';
import { enter, leave, type LongJob, reconsider } from './admission';
import { Job } from './job';
import { nextTick } from './next-tick';
import { scheduler, StepKind } from './scheduler';

export type Settle = (error: Error | null, result?: Result, consumed?: number) => void;

const INLINE_OUTPUT = 512 * KiB;
const POOL_OUTPUT = 4 * MiB;
/** A large result is copied out in pieces of this size, so that the event loop keeps turning. */
const COPY_PIECE = MiB;

/** For the estimates of a long job. A decoder's ratio is a guess only until its first step. */
const CODEC_MEMORY = 512 * KiB;
const USUAL_RATIO = 4;
const OUTPUT_PER_MICROSECOND = 2000;

/** Core writes the input under `flush` and then finishes, so only the first can stop a decoder. */
function flushOfWholeInput({ compress, flush, finishFlush }: Settings): Flush {
  if (compress) return finishFlush;
  if (flush === Flush.Block) return flush;
  return finishFlush === Flush.Block ? Flush.None : finishFlush;
}

export class OneShot extends Job implements Abortable, LongJob {
  memory = 0;
  work = 0;
  private isLong = false;
  /** A decoder is estimated anew once it has given more output than this. */
  private estimatedUpTo = -1;
  private result: Result | undefined = undefined;
  private copied = 0;

  constructor(
    settings: Settings,
    input: Uint8Array,
    private readonly settle: Settle,
  ) {
    super(settings, settings.resultLimit);
    this.setInput(input, flushOfWholeInput(settings));
  }

  start(): void {
    const { signal, dictionary } = this.settings;
    if (signal?.aborted) {
      this.abort(signal);
      return;
    }
    if (dictionary) this.session.open();
    if (signal) watch(signal, this);
    if (this.unread > this.maxStepLength) {
      this.goLong();
      return;
    }
    this.planStep(StepKind.Anywhere);
    scheduler.scheduleNow(this);
  }

  abort(signal: AbortSignal): void {
    this.release();
    const { settle } = this;
    this.runInAsyncScope(nextTick, undefined, () => settle(aborted(signal)));
  }

  proceed(): void {
    this.scheduleStep(StepKind.Pool);
  }

  /** A slow pace must not make a long job of a modest one, which might then have to wait. */
  protected override get maxStepLength(): number {
    const paced = super.maxStepLength;
    return this.end <= this.guessedStepLength ? Math.max(this.end, paced) : paced;
  }

  protected outputBudget(onPool: boolean): number {
    return onPool ? this.sharers * POOL_OUTPUT : INLINE_OUTPUT;
  }

  protected afterStep(): void {
    const { session } = this;
    if (this.hasMoreToDo) {
      this.goOn();
      return;
    }
    const error = session.errorAfter(this.flush, this.unread);
    if (error) this.fail(error);
    else this.afterPause();
  }

  /** Moves the output into the result. */
  protected afterPause(): void {
    if (this.isClosed) return;
    const { session } = this;
    let result: Result;
    try {
      if (this.result === undefined && session.output.length <= COPY_PIECE) {
        result = session.output.take();
      } else {
        result = this.result ??= Buffer.allocUnsafeSlow(session.output.length);
        const size = Math.min(session.output.length, COPY_PIECE);
        this.copied = session.output.takeInto(result, this.copied, size);
      }
    } catch (error) {
      this.fail(error as Error);
      return;
    }
    if (session.output.length > 0) {
      this.schedulePause();
      return;
    }
    this.release();
    const { settle } = this;
    settle(null, result, this.offset);
  }

  protected fail(error: Error): void {
    this.release();
    const { settle } = this;
    settle(error);
  }

  private goOn(): void {
    if (!this.isLong) {
      if (this.session.status === Status.WouldWait) this.proceed();
      else this.goLong();
    } else if (this.settings.compress || this.session.output.length <= this.estimatedUpTo) {
      this.proceed();
    } else {
      this.estimate();
      if (reconsider(this)) return this.proceed();
      leave(this);
      this.goLong();
    }
  }

  private estimate(): void {
    const { end, settings } = this;
    const output = settings.compress ? end : this.likelyOutput();
    this.memory = CODEC_MEMORY + output;
    this.work = end / this.guessedSpeed + output / OUTPUT_PER_MICROSECOND;
  }

  private likelyOutput(): number {
    const { input, end, offset } = this;
    if (offset === 0) return end * USUAL_RATIO;
    const produced = this.session.output.length;
    const byRatio = (end * produced) / offset;
    // The start may be far more compressible than the rest, which a gzip trailer shows.
    const stated = startsAsGzip(input) ? plainSizeBefore(input, end) : 0;
    const isStated = stated >= produced && stated < byRatio;
    this.estimatedUpTo = isStated ? stated : Infinity;
    return isStated ? stated : byRatio;
  }

  private goLong(): void {
    this.isLong = true;
    this.estimate();
    if (enter(this)) return;
    // Doing one step again is cheaper than holding its state for the whole wait.
    this.session.reset(true);
    this.offset = 0;
  }

  /** Ends the job, with no word to its owner. */
  release(): void {
    this.close();
    this.result = undefined;
    if (this.settings.signal) unwatch(this.settings.signal, this);
    if (this.isLong) leave(this);
  }
}
