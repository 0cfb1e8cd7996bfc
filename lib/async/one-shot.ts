// A callback or promise job: one input, one result.
import { Flush, KiB, MiB } from '../base/constants';
import { aborted } from '../base/errors';
import { Status } from '../base/status';
import type { Settings } from '../options/settings';
import type { Result } from '../base/types';
import { type Abortable, unwatch, watch } from './abort';
import { Job, POOL_ONLY } from './job';
import { nextTick } from './next-tick';
import { Queue } from './queue';
import { MAX_BATCHES } from './scheduler';

export type Settle = (error: Error | null, result?: Result, consumed?: number) => void;

const INLINE_OUTPUT = 512 * KiB;
const POOL_OUTPUT = 4 * MiB;
/** A large result is copied out in pieces of this size, so that the event loop keeps turning. */
const COPY_PIECE = MiB;

// A job of several steps holds a codec and its output in between. Only so many may do that, and the
// rest wait with nothing but their input. Jobs of one step never wait here.
let longJobs = 0;
const waitingLongJobs = new Queue<OneShot>();

/** Core writes the input under `flush` and then finishes, so only the first can stop a decoder. */
function flushOfWholeInput({ compress, flush, finishFlush }: Settings): Flush {
  if (compress) return finishFlush;
  if (flush === Flush.Block) return flush;
  return finishFlush === Flush.Block ? Flush.None : finishFlush;
}

export class OneShot extends Job implements Abortable {
  declare next: OneShot | undefined;
  private isLong = false;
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
    if (this.unread > this.maxStepLength) this.goLong();
    else this.scheduleStep();
  }

  abort(signal: AbortSignal): void {
    this.release();
    const { settle } = this;
    this.runInAsyncScope(nextTick, undefined, () => settle(aborted(signal)));
  }

  /** A slow pace must not make a long job of a modest one, which would wait behind all the huge. */
  protected override get maxStepLength(): number {
    const paced = super.maxStepLength;
    return this.end <= this.guessedStepLength ? Math.max(this.end, paced) : paced;
  }

  protected outputBudget(onPool: boolean): number {
    return onPool ? POOL_OUTPUT : INLINE_OUTPUT;
  }

  protected afterStep(): void {
    const { session } = this;
    if (this.hasMoreToDo) {
      if (this.isLong || session.status === Status.WouldWait) this.scheduleStep(POOL_ONLY);
      else this.goLong();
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

  private goLong(): void {
    if (longJobs < MAX_BATCHES) {
      longJobs++;
      this.isLong = true;
      this.scheduleStep(POOL_ONLY);
      return;
    }
    // Doing one step again is cheaper than holding its state for the whole wait.
    this.session.reset();
    this.offset = 0;
    waitingLongJobs.push(this);
  }

  private release(): void {
    this.close();
    this.result = undefined;
    if (this.settings.signal) unwatch(this.settings.signal, this);
    if (!this.isLong) return;
    this.isLong = false;
    longJobs--;
    let successor = waitingLongJobs.shift();
    while (successor?.isClosed) successor = waitingLongJobs.shift();
    successor?.goLong();
  }
}
