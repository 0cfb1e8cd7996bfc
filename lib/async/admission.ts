// Decides which one-shot jobs of several steps may run. Between steps such a job holds a codec and
// its output, while one that waits holds nothing but its input.
import { MiB } from '../base/constants';
import { MAX_BATCHES } from './scheduler';

export interface LongJob {
  /** Estimates for the whole job: the bytes that it will come to hold, and its microseconds. */
  readonly memory: number;
  readonly work: number;
  /** Takes its next step. */
  proceed(): void;
}

const MEMORY_BUDGET = 64 * MiB;
/** So many keep the threads busy, and run whatever their size. */
const MIN_JOBS = MAX_BATCHES / 2 + 1;

const running = new Set<LongJob>();
/** Those of them that run beyond the budget. */
const extras = new Set<LongJob>();
/** From the oldest. */
const waiting = new Set<LongJob>();

export const countWaiting = (): number => waiting.size;

function fitsBudget(job: LongJob): boolean {
  if (running.size < MIN_JOBS) return true;
  let held = job.memory;
  for (const { memory } of running) held += memory;
  // More jobs than the pool takes steps would finish no sooner.
  return running.size < MAX_BATCHES && held <= MEMORY_BUDGET;
}

/**
 * Whether it is at most half of every other that runs. Such a job needs no place in the budget:
 * however many are let in like this, together they are smaller than any that has one.
 */
function isModest(job: LongJob): boolean {
  for (const other of running) if (other !== job && 2 * job.work > other.work) return false;
  return true;
}

function run(job: LongJob, isExtra: boolean): void {
  if (isExtra) extras.add(job);
  waiting.delete(job);
  running.add(job);
  job.proceed();
}

/** The oldest go first, so that a flow of small jobs cannot starve a larger one. */
function admitWaiting(): void {
  for (const job of waiting) {
    if (!fitsBudget(job)) break;
    run(job, false);
  }
  for (const job of waiting) if (isModest(job)) run(job, true);
}

/** Calls `proceed` now, and gives true, or later. */
export function enter(job: LongJob): boolean {
  const fits = waiting.size === 0 && fitsBudget(job);
  const mayRun = fits || isModest(job);
  if (mayRun) run(job, !fits);
  else waiting.add(job);
  return mayRun;
}

export function leave(job: LongJob): void {
  waiting.delete(job);
  extras.delete(job);
  if (running.delete(job)) admitWaiting();
}

/** For a running job whose estimates have changed. False if it now has to leave, and enter anew. */
export function reconsider(job: LongJob): boolean {
  if (extras.has(job) && !isModest(job)) return false;
  admitWaiting();
  return true;
}
