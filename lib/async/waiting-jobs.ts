// Jobs that wait, sorted roughly by size, so that the oldest small one is found without a search.
import { Queue } from '../base/queue';

/** The jobs of a class differ by less than a fifth. */
const CLASSES_PER_DOUBLING = 4;

interface Entry<Job> {
  /** Cleared when it leaves. The entry goes once it is the first of its class. */
  job: Job | undefined;
  readonly arrival: number;
  next: Entry<Job> | undefined;
}

export class WaitingJobs<Job extends { readonly work: number }> {
  private readonly entries = new Map<Job, Entry<Job>>();
  private readonly classes = new Map<number, Queue<Entry<Job>>>();
  private arrivals = 0;

  get size(): number {
    return this.entries.size;
  }

  add(job: Job): void {
    const entry = { job, arrival: this.arrivals++, next: undefined };
    const key = Math.floor(CLASSES_PER_DOUBLING * Math.log2(job.work));
    const queue = this.classes.get(key) ?? new Queue();
    queue.push(entry);
    this.classes.set(key, queue);
    this.entries.set(job, entry);
  }

  delete(job: Job): void {
    const entry = this.entries.get(job);
    if (entry) entry.job = undefined;
    this.entries.delete(job);
  }

  /** The oldest of up to this much work, among those that are the first of their class. */
  oldest(mostWork = Infinity): Job | undefined {
    let oldest: Entry<Job> | undefined;
    for (const [key, queue] of this.classes) {
      while (queue.first && !queue.first.job) queue.shift();
      const { first } = queue;
      if (!first?.job) this.classes.delete(key);
      else if (first.job.work <= mostWork && first.arrival < (oldest?.arrival ?? Infinity))
        oldest = first;
    }
    return oldest?.job;
  }
}
