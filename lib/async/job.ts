// Feeds an input to a session in steps that are short enough to share the threads fairly.
import { AsyncResource } from 'node:async_hooks';
import { Flush, KiB, NO_BYTES, UNLIMITED } from '../base/constants';
import { inputLost } from '../base/errors';
import { Status } from '../base/status';
import { addon, codecs } from '../binding/native';
import { Session } from '../session/session';
import type { Settings } from '../options/settings';
import { type Pace, paceOf, showsItsPace } from './pace';
import { scheduler, StepKind, type Task } from './scheduler';

/** About how long a step holds a pool thread, in microseconds. */
const STEP_COST = 4000;
/** A step on the pool holds a copy of its input. */
const MAX_STEP_LENGTH = 800 * KiB;
/** The input of a step that decodes BGZF, for each thread that shares it. */
const SHARED_STEP_LENGTH = 512 * KiB;

/** A thrown exception would leave the job's context before anyone could see it. */
function raisingInPlace(action: () => void): void {
  try {
    action();
  } catch (error) {
    addon.raiseUncaught(error);
  }
}

export abstract class Job extends AsyncResource implements Task {
  next: Task | undefined = undefined;
  kind = StepKind.Pause;
  cost = 0;
  endsBatch = false;

  protected readonly session: Session<Task>;
  protected input = NO_BYTES;
  protected offset = 0;
  protected end = 0;
  protected flush = Flush.None;
  /** Set once nothing more is to run. A step that is on the pool still comes back. */
  protected isClosed = false;
  /** How many threads share each step, which is more than one only in decoding BGZF. */
  protected sharers = 1;
  private hasSeenInput = false;
  /** As the pace was when the last step ended, so that a step is as long as it was planned. */
  private speed: number;
  private pace: Pace;
  private stepLength = 0;
  private failure: Error | undefined = undefined;

  constructor(
    protected readonly settings: Settings,
    maxOutput: number,
  ) {
    super('ZLIB');
    this.session = new Session<Task>(settings, maxOutput, this);
    this.pace = paceOf(settings, settings.level);
    this.speed = this.pace.speed;
  }

  /** The most output that a decoding step may produce. */
  protected abstract outputBudget(onPool: boolean): number;
  /** Called just before each step. */
  protected prepareStep?(): void;
  /** Called after each step, unless the job was closed. */
  protected abstract afterStep(): void;
  /** Called in place of a pause, and of any step once the job is closed. */
  protected abstract afterPause(): void;
  protected abstract fail(error: Error): void;

  runHere(): void {
    if (this.kind !== StepKind.Pause && this.step(false)) this.returned();
    else this.inOwnContext(() => this.skipped());
  }

  sendToPool(): boolean {
    if (this.step(true)) return true;
    this.kind = StepKind.Pause;
    this.cost = 0;
    return false;
  }

  returned(): void {
    this.inOwnContext(() => this.stepped());
  }

  close(): void {
    this.isClosed = true;
    this.input = NO_BYTES;
    if (!this.session.isOnPool) this.session.close();
  }

  protected setInput(input: Uint8Array, flush: Flush): void {
    this.input = input;
    this.offset = 0;
    this.end = input.length;
    this.flush = flush;
    if (this.hasSeenInput || input.length === 0) return;
    this.hasSeenInput = true;
    const { compress, threads } = this.settings;
    if (threads > 1 && !compress && addon.measureBgzf(input, 0)) {
      this.sharers = Math.min(threads, codecs.threads);
    }
  }

  protected paceAs(level: number): void {
    this.pace = paceOf(this.settings, level);
    this.speed = Math.min(this.speed, this.pace.speed);
  }

  protected get unread(): number {
    return this.end - this.offset;
  }

  protected get maxStepLength(): number {
    return this.stepLengthAt(this.speed);
  }

  /** From before any step was timed. */
  protected get guessedSpeed(): number {
    return this.pace.guess;
  }

  protected get guessedStepLength(): number {
    return this.stepLengthAt(this.guessedSpeed);
  }

  /** Whether the last step left part of the input or its flush undone. */
  protected get hasMoreToDo(): boolean {
    const { status, consumed } = this.session;
    if (status === Status.OutputFull || status === Status.WouldWait) return true;
    if (status === Status.BlockEnd) return false;
    // A gzip member that ends just where a step's input does may be followed by another.
    return status <= Status.End && this.unread > 0 && consumed === this.stepLength;
  }

  protected scheduleStep(kind = StepKind.Anywhere): void {
    this.planStep(kind);
    scheduler.schedule(this);
  }

  protected planStep(kind: StepKind): void {
    this.cost = Math.floor(Math.min(this.unread, this.maxStepLength) / this.speed) + 1;
    // However small, a step of `optimal` may set off the work on all that was gathered before it.
    const isSlow = this.settings.optimal || this.session.status === Status.WouldWait;
    this.kind = isSlow ? StepKind.Pool : kind;
  }

  protected schedulePause(): void {
    this.kind = StepKind.Pause;
    this.cost = 0;
    scheduler.schedule(this);
  }

  /** Fails the job once the ticks that are now queued have run. */
  protected scheduleFailure(error: Error): void {
    this.failure = error;
    this.schedulePause();
  }

  private stepLengthAt(speed: number): number {
    if (this.settings.compress) return Math.min(Math.floor(speed * STEP_COST), MAX_STEP_LENGTH);
    return this.sharers > 1 ? this.sharers * SHARED_STEP_LENGTH : 256 * KiB;
  }

  private inOwnContext(action: () => void): void {
    this.runInAsyncScope(raisingInPlace, undefined, action);
  }

  /** False if the step could not be made. */
  private step(onPool: boolean): boolean {
    if (this.isClosed) return false;
    try {
      if (this.input.length < this.end) throw inputLost();
      this.prepareStep?.();
      const { session, input, offset } = this;
      const length = Math.min(this.unread, this.maxStepLength);
      const stopsAtBlocks = this.flush === Flush.Block && !this.settings.compress;
      const flush = length === this.unread || stopsAtBlocks ? this.flush : Flush.None;
      const budget = this.settings.compress ? UNLIMITED : this.outputBudget(onPool);
      this.stepLength = length;
      if (onPool) session.submit(input, offset, length, flush, budget);
      else session.run(input, offset, length, flush, budget, false);
      return true;
    } catch (error) {
      this.failure = error as Error;
      return false;
    }
  }

  private stepped(): void {
    if (this.isClosed) {
      this.session.close();
      this.afterPause();
      return;
    }
    const { consumed, microseconds } = this.session;
    if (microseconds > 0 && showsItsPace(this.settings)) this.pace.observe(consumed, microseconds);
    this.speed = this.pace.speed;
    this.offset += consumed;
    this.afterStep();
  }

  private skipped(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure === undefined || this.isClosed) this.afterPause();
    else this.fail(failure);
  }
}
