// A job that its owner drives with promises, and whose output the owner takes from the session.
import { type Flush, UNLIMITED } from '../base/constants';
import { invalidState } from '../base/errors';
import type { Settings } from '../options/settings';
import type { Session } from '../session/session';
import { Job } from './job';
import { StepKind, type Task } from './scheduler';

export class Stepper extends Job {
  declare readonly session: Session<Task>;
  /** Whether the last run ended only because its budget was used up. */
  isPaused = false;
  private budget = 0;
  private waiting: { resolve(consumed: number): void; reject(error: Error): void } | undefined;

  constructor(
    settings: Settings,
    private readonly place = StepKind.Anywhere,
  ) {
    super(settings, UNLIMITED);
    this.session.openForLong();
  }

  /**
   * Goes on until the input is used up, the session stops, or so many bytes of output wait in it.
   * Gives how much input it took. The session's status tells the rest, errors in the data too.
   */
  run(input: Uint8Array, flush: Flush, budget: number): Promise<number> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.budget = budget;
      this.setInput(input, flush);
      // The way to the pool would take far longer than the step.
      this.scheduleStep(input.length > 1 ? this.place : StepKind.Anywhere);
    });
  }

  protected outputBudget(): number {
    return this.budget - this.session.output.length;
  }

  protected afterStep(): void {
    this.isPaused = this.hasMoreToDo;
    if (this.isPaused && this.outputBudget() > 0) this.scheduleStep(this.place);
    else this.waiting?.resolve(this.offset);
  }

  protected afterPause(): void {
    this.fail(invalidState('the job was closed'));
  }

  protected fail(error: Error): void {
    this.waiting?.reject(error);
  }
}
