// One listener for each signal, however many jobs share it: more would make Node warn of a leak.
export interface Abortable {
  abort(signal: AbortSignal): void;
}

const watched = new WeakMap<AbortSignal, Set<Abortable>>();

function onAbort(this: AbortSignal): void {
  for (const job of watched.get(this) ?? []) job.abort(this);
}

export function watch(signal: AbortSignal, job: Abortable): void {
  const jobs = watched.get(signal) ?? new Set();
  watched.set(signal, jobs.add(job));
  if (jobs.size === 1) signal.addEventListener('abort', onAbort);
}

export function unwatch(signal: AbortSignal, job: Abortable): void {
  const jobs = watched.get(signal);
  if (jobs?.delete(job) === true && jobs.size === 0) signal.removeEventListener('abort', onAbort);
}
