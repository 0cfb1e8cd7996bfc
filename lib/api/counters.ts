import { countWaiting } from '../async/admission';
import { scheduler } from '../async/scheduler';
import { codecs } from '../binding/native';

export interface Totals {
  /** Calls, streams and contexts that have taken a step. A reset begins another. */
  jobs: number;
  bytesIn: number;
  bytesOut: number;
}

export interface Counters {
  compress: Totals;
  decompress: Totals;
  /** Jobs of the calling thread that wait for their next step. */
  queued: number;
  /** The threads that the pool has now. */
  threads: number;
  /** Idle encoders that have given up their tables. */
  parked: number;
}

/** The totals of the process, workers included. */
export function counters(): Counters {
  // In the order of native/binding/counters.h, and then the threads.
  const fields = new Float64Array(8);
  codecs.counters(fields);
  const totalsAt = (index: number): Totals => {
    const [jobs = 0, bytesIn = 0, bytesOut = 0] = fields.subarray(index);
    return { jobs, bytesIn, bytesOut };
  };
  const [parked = 0, threads = 0] = fields.subarray(6);
  const queued = scheduler.countQueued() + countWaiting();
  return { compress: totalsAt(3), decompress: totalsAt(0), queued, threads, parked };
}
