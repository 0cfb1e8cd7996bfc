// Decides where each step runs: on this thread while the turn's budget lasts, or on the pool.
// Costs are estimates in microseconds. The budget is measured, and includes users' callbacks.
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import { codecs, POOL_THREADS } from '../native';
import { collect } from '../session';
import { Queue } from './queue';

export interface Task {
  next: Task | undefined;
  /** Of its next step. Zero for one that only this thread can do. It is fixed while queued. */
  readonly cost: number;
  /** Set by the scheduler on the last task of a batch. */
  endsBatch: boolean;
  /** Runs the step and acts on its outcome. */
  runHere(): void;
  /** False if the step was not sent after all, and is to run here. */
  sendToPool(): boolean;
  /** Acts on the outcome of the step that was sent. */
  returned(): void;
}

const TURN_BUDGET_MS = 1;
export const MAX_INLINE_COST = 400;
/** Below this, waking a thread and being woken by it cost more than the work. */
const MIN_BATCH_COST = 200;
const MAX_BATCH_COST = 1000;
/** Two for each thread that we may keep busy: one running, and one to start without our help. */
export const MAX_BATCHES = 2 * Math.min(POOL_THREADS, 8);

// Kept from load time, so that fake timers cannot stall jobs that core would finish.
const nextTick = process.nextTick.bind(process);
const immediate = setImmediate;
const now = performance.now.bind(performance);

const small = new Queue<Task>();
const large = new Queue<Task>();
let smallCost = 0;
let batches = 0;
let smallGoesFirst = false;
/** Set from when a drain is asked for until it ends. */
let isDraining = false;
/** When this turn's budget ends, or zero if the turn has not used any. */
let deadline = 0;
/** Set when the budget ended a drain, which may have left steps that the pool has done. */
let wasCutShort = false;

export function schedule(task: Task): void {
  if (task.cost > MAX_INLINE_COST) {
    large.push(task);
  } else {
    small.push(task);
    smallCost += task.cost;
  }
  requestDrain();
}

function requestDrain(): void {
  if (isDraining) return;
  isDraining = true;
  nextTick(drain);
}

function startTurn(): void {
  deadline = 0;
  if (wasCutShort || small.first !== undefined) requestDrain();
}

function hasBudget(): boolean {
  if (deadline !== 0) return now() < deadline;
  deadline = now() + TURN_BUDGET_MS;
  immediate(startTurn);
  return true;
}

function takeSmall(): Task | undefined {
  const task = small.shift();
  if (task !== undefined) smallCost -= task.cost;
  return task;
}

/** Sends `first`, then small tasks until their costs reach `target`. */
function sendBatch(first: Task | undefined, target: number): void {
  let last: Task | undefined;
  let total = 0;
  for (let task = first; task !== undefined;) {
    total += task.cost;
    if (task.sendToPool()) last = task;
    else small.push(task);
    task = total < target && small.first?.cost ? takeSmall() : undefined;
  }
  if (last === undefined) return;
  last.endsBatch = true;
  batches++;
  codecs.dispatch();
}

function feedPool(mayRunHere: boolean): void {
  while (batches < MAX_BATCHES) {
    // While this thread can work too, it keeps at least half of the small tasks. It always keeps a
    // lone one, for which the next turn comes sooner than a thread would answer.
    const share = mayRunHere ? smallCost / 2 : smallCost;
    const firstCost = small.first?.next === undefined ? 0 : small.first.cost;
    const sendsSmall = share >= MIN_BATCH_COST && firstCost > 0 && firstCost <= share;
    if (sendsSmall && (smallGoesFirst || large.first === undefined)) {
      sendBatch(takeSmall(), Math.min(share, MAX_BATCH_COST));
      smallGoesFirst = false;
    } else if (large.first !== undefined) {
      sendBatch(large.shift(), 0);
      smallGoesFirst = true;
    } else {
      return;
    }
  }
}

/** False if there was nothing to do. */
function doOne(): boolean {
  const returned = batches > 0 ? (collect()?.owner as Task | undefined) : undefined;
  if (returned !== undefined) {
    if (returned.endsBatch) batches--;
    returned.endsBatch = false;
    returned.returned();
    return true;
  }
  feedPool(true);
  const task = takeSmall();
  task?.runHere();
  return task !== undefined;
}

function drain(): void {
  // Out of budget, whatever is left waits for `startTurn`.
  wasCutShort = true;
  let threw = true;
  try {
    while (hasBudget()) {
      wasCutShort = doOne() && (small.first !== undefined || batches > 0);
      if (!wasCutShort) break;
    }
    feedPool(false);
    threw = false;
  } finally {
    isDraining = false;
    // A callback that throws must not strand the other jobs.
    if (threw) requestDrain();
  }
}

codecs.connect(requestDrain);
