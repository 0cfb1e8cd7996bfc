// Decides where each step runs: on this thread if that is cheaper than handing it over, and else on
// the pool. Costs are estimates in microseconds. The binding calls `drain` from the event loop and
// rations its time, so no JavaScript timer is involved.
import { Queue } from '../base/queue';
import { type Codecs, codecs } from '../binding/native';
import { collect } from '../session/on-pool';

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

/**
 * What it takes of this thread to wake another and be woken by it, on the cautious scale of the
 * estimates. A process with one processor gains nothing by that, and only keeps its turns short.
 */
const HAND_OVER_COST = codecs.processors > 1 ? 22 : 400;
/** Tiny steps leave together from this sum on, and no line is cut into smaller batches. */
const MIN_BATCH_COST = 100;
/** A batch gives its first outcome only with its last. */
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

/** Tasks in the order in which they came, and the sum of their costs. */
class Line {
  cost = 0;
  private readonly tasks = new Queue<Task>();

  get first(): Task | undefined {
    return this.tasks.first;
  }

  count(): number {
    return this.tasks.count();
  }

  push(task: Task): void {
    this.tasks.push(task);
    this.cost += task.cost;
  }

  shift(): Task | undefined {
    const task = this.tasks.shift();
    if (task !== undefined) this.cost -= task.cost;
    return task;
  }
}

class Scheduler {
  /** Kept for the next drain: as in core, no step completes in the tick that started it. */
  private readonly started = new Line();
  /** Pauses, and steps that are not worth a hand-over of their own. */
  private readonly tiny = new Line();
  /** For the pool. They take turns there, so that no short step waits for many long ones. */
  private readonly short = new Line();
  private readonly long = new Line();
  private lastSent = this.long;
  private batches = 0;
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

  /** For a step that nothing in this tick can add to. It saves the drain that would send it. */
  scheduleNow(task: Task): void {
    const line = this.lineFor(task);
    if (line === this.tiny || this.isAwake || this.batches >= MAX_BATCHES / 2) {
      this.schedule(task);
    } else {
      line.push(task);
      this.sendBatch(line);
    }
  }

  countQueued(): number {
    return this.started.count() + this.tiny.count() + this.short.count() + this.long.count();
  }

  private wake(): void {
    if (this.isAwake) return;
    this.isAwake = true;
    this.codecs.wake();
  }

  private drain(): void {
    const { codecs, tiny } = this;
    this.isAwake = true;
    this.admitStarted();
    let hasTime = true;
    while (hasTime && this.doOne() && (tiny.first !== undefined || this.batches > 0)) {
      hasTime = codecs.hasTime();
    }
    this.admitStarted();
    this.feedPool();
    this.isAwake = false;
    // Without time, steps that the pool has done may be left too.
    if (!hasTime || tiny.first !== undefined || this.started.first !== undefined) this.wake();
  }

  private lineFor({ kind, cost }: Task): Line {
    if (kind !== StepKind.Pool && cost <= HAND_OVER_COST) return this.tiny;
    return kind !== StepKind.Pool && cost < MAX_BATCH_COST ? this.short : this.long;
  }

  private admitStarted(): void {
    for (let task; (task = this.started.shift());) this.lineFor(task).push(task);
  }

  /** False if there was nothing to do. */
  private doOne(): boolean {
    this.feedPool();
    const returned = this.batches > 0 ? (collect()?.owner as Task | undefined) : undefined;
    if (returned !== undefined) {
      if (returned.endsBatch) this.batches--;
      returned.endsBatch = false;
      returned.returned();
      return true;
    }
    const task = this.tiny.shift();
    task?.runHere();
    return task !== undefined;
  }

  private feedPool(): void {
    for (let line; this.batches < MAX_BATCHES && (line = this.nextForPool());) this.sendBatch(line);
  }

  private nextForPool(): Line | undefined {
    const { tiny, short, long } = this;
    if (long.first && (this.lastSent !== long || !short.first)) return long;
    if (short.first) return short;
    // Tiny steps are worth a hand-over together, unless they would wait behind others there.
    const isWorthIt = tiny.cost >= MIN_BATCH_COST && tiny.first?.kind === StepKind.Anywhere;
    return isWorthIt && this.batches < MAX_BATCHES / 2 ? tiny : undefined;
  }

  /** Sends a long step alone, and otherwise one thread's share of the line. */
  private sendBatch(line: Line): void {
    const share = Math.max(line.cost / (MAX_BATCHES - this.batches), MIN_BATCH_COST);
    let room = line === this.long ? 0 : Math.min(share, MAX_BATCH_COST);
    let last: Task | undefined;
    do {
      const task = line.shift() as Task;
      room -= task.cost;
      if (task.sendToPool()) last = task;
      else this.schedule(task);
    } while (room > 0 && line.first?.kind === StepKind.Anywhere);
    this.lastSent = line;
    if (last === undefined) return;
    last.endsBatch = true;
    this.batches++;
    this.codecs.dispatch();
  }
}

export const scheduler = new Scheduler(codecs);
