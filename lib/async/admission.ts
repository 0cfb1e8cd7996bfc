// Decides which one-shot jobs of several steps may run. Between steps such a job holds a codec and
// its output, while one that waits holds nothing but its input.
import { MiB } from '../base/constants';
import { MAX_BATCHES } from './scheduler';
import { WaitingJobs } from './waiting-jobs';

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
const waiting = new WaitingJobs<LongJob>();

export const countWaiting = (): number => waiting.size;

function fitsBudget(job: LongJob): boolean {
  if (running.size < MIN_JOBS) return true;
  let held = job.memory;
  for (const { memory } of running) held += memory;
  // More jobs than the pool takes steps would finish no sooner.
  return running.size < MAX_BATCHES && held <= MEMORY_BUDGET;
}

/**
 * Half the work of the smallest other job that runs. A job within this needs no place in the budget:
 * however many are let in like this, together they are smaller than any that has one.
 */
function modestWork(except?: LongJob): number {
  let least = Infinity;
  for (const job of running) if (job !== except) least = Math.min(least, job.work);
  return least / 2;
}

const isModest = (job: LongJob): boolean => job.work <= modestWork(job);

function run(job: LongJob, isExtra: boolean): void {
  if (isExtra) extras.add(job);
  waiting.delete(job);
  running.add(job);
  job.proceed();
}

/** The oldest go first, so that a flow of small jobs cannot starve a larger one. */
function admitWaiting(): void {
  for (let job; (job = waiting.oldest()) && fitsBudget(job);) run(job, false);
  for (let job; (job = waiting.oldest(modestWork()));) run(job, true);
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
