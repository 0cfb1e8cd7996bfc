// Decides where each step runs: on this thread while the turn's budget lasts, or on the pool.
// Costs are estimates in microseconds. The binding measures the budget, and calls `drain` from the
// event loop, so no JavaScript timer is involved.
import { type Codecs, codecs } from '../binding/native';
import { collect } from '../session/on-pool';
import { Queue } from './queue';

export const enum StepKind {
  /** No work for a codec: only a turn on this thread. */
  Pause,
  /** Its cost decides where it runs. */
  Anywhere,
  Pool,
}

export interface Task {
  next: Task | undefined;
  /** Both describe its next step, and are fixed while it is queued. */
  readonly kind: StepKind;
  readonly cost: number;
  /** Set by the scheduler on the last task of a batch. */
  endsBatch: boolean;
  /** Runs the step and acts on its outcome. Like the other two, it never throws. */
  runHere(): void;
  /** False if the step was not sent after all, and is to run here. */
  sendToPool(): boolean;
  /** Acts on the outcome of the step that was sent. */
  returned(): void;
}

const MAX_INLINE_COST = 400;
/** With no other step to wait for it, the way to the pool and back would only add to its time. */
const MAX_LONE_INLINE_COST = 800;
/** Below this, waking a thread and being woken by it cost more than the work. */
const MIN_BATCH_COST = 200;
const MAX_BATCH_COST = 1000;
/** Two for each thread that we may keep busy: one running, and one to start without our help. */
export const MAX_BATCHES = 2 * Math.min(codecs.threads, 8);

/** What is created inside a domain joins it, and would take in the exceptions of every job. */
function outsideDomain(action: () => void): void {
  const domain: unknown = Reflect.get(process, 'domain');
  if (domain) Reflect.set(process, 'domain', null);
  action();
  if (domain) Reflect.set(process, 'domain', domain);
}

class Scheduler {
  /** Kept for the next drain: as in core, no step completes in the tick that started it. */
  private readonly started = new Queue<Task>();
  private readonly small = new Queue<Task>();
  private readonly large = new Queue<Task>();
  private smallCost = 0;
  private batches = 0;
  private smallGoesFirst = false;
  /** Set from when a drain is asked for until it ends. */
  private isAwake = false;

  constructor(private readonly codecs: Codecs) {}

  /** Call it once, at load: what the binding creates here must belong to no job's context. */
  connect(): void {
    const { codecs } = this;
    const drain = (): void => this.drain();
    // The binding holds it only weakly.
    codecs.scheduler = drain;
    outsideDomain(() => codecs.connect(drain));
  }

  schedule(task: Task): void {
    this.started.push(task);
    this.wake();
  }

  countQueued(): number {
    return this.started.count() + this.small.count() + this.large.count();
  }

  private wake(): void {
    if (this.isAwake) return;
    this.isAwake = true;
    this.codecs.wake();
  }

  private drain(): void {
    const { codecs, small } = this;
    this.isAwake = true;
    this.admitStarted();
    let hasTime = true;
    while (hasTime && this.doOne() && (small.first !== undefined || this.batches > 0)) {
      hasTime = codecs.hasTime();
    }
    this.admitStarted();
    this.feedPool(hasTime);
    this.isAwake = false;
    // Without time, steps that the pool has done may be left too.
    if (!hasTime || small.first !== undefined) this.wake();
  }

  private admitStarted(): void {
    const isAlone =
      this.started.first?.next === undefined &&
      this.batches === 0 &&
      (this.small.first ?? this.large.first) === undefined;
    const limit = isAlone ? MAX_LONE_INLINE_COST : MAX_INLINE_COST;
    for (let task; (task = this.started.shift());) {
      if (task.kind === StepKind.Pool || task.cost > limit) {
        this.large.push(task);
      } else {
        this.small.push(task);
        this.smallCost += task.cost;
      }
    }
  }

  /** False if there was nothing to do. */
  private doOne(): boolean {
    const returned = this.batches > 0 ? (collect()?.owner as Task | undefined) : undefined;
    if (returned !== undefined) {
      if (returned.endsBatch) this.batches--;
      returned.endsBatch = false;
      returned.returned();
      return true;
    }
    this.feedPool(true);
    const task = this.takeSmall();
    task?.runHere();
    return task !== undefined;
  }

  private takeSmall(): Task | undefined {
    const task = this.small.shift();
    if (task !== undefined) this.smallCost -= task.cost;
    return task;
  }

  private feedPool(mayRunHere: boolean): void {
    const { small, large } = this;
    while (this.batches < MAX_BATCHES) {
      // While this thread can work too, it keeps at least half of the small tasks. It always keeps
      // a lone one, for which the next turn comes sooner than a thread would answer.
      const share = mayRunHere ? this.smallCost / 2 : this.smallCost;
      const { first } = small;
      const mayLeave = first?.kind === StepKind.Anywhere && first.next !== undefined;
      const sendsSmall = mayLeave && share >= MIN_BATCH_COST && first.cost <= share;
      if (sendsSmall && (this.smallGoesFirst || large.first === undefined)) {
        this.sendBatch(this.takeSmall(), Math.min(share, MAX_BATCH_COST));
        this.smallGoesFirst = false;
      } else if (large.first !== undefined) {
        this.sendBatch(large.shift(), 0);
        this.smallGoesFirst = true;
      } else {
        return;
      }
    }
  }

  /** Sends `first`, then small tasks until their costs reach `target`. */
  private sendBatch(first: Task | undefined, target: number): void {
    let last: Task | undefined;
    let total = 0;
    for (let task = first; task !== undefined;) {
      total += task.cost;
      if (task.sendToPool()) last = task;
      else this.small.push(task);
      const takesMore = total < target && this.small.first?.kind === StepKind.Anywhere;
      task = takesMore ? this.takeSmall() : undefined;
    }
    if (last === undefined) return;
    last.endsBatch = true;
    this.batches++;
    this.codecs.dispatch();
  }
}

export const scheduler = new Scheduler(codecs);
