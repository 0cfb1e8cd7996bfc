// The sessions whose step is on the pool. This keeps them from being collected.
import { slab } from '../base/slab';
import type { Message } from '../base/status';
import { codecs, NO_HANDLE, Report } from '../binding/native';
import { report, reported } from './report';

export interface PooledSession {
  readonly handle: number;
  readonly owner?: unknown;
  returnFromPool(message: Message): void;
}

// Handles are small and reused. A Map would not do: each table that it outgrows keeps its entries
// and links to the next, so one that V8 has tenured keeps every later job alive until a full
// collection.
const byHandle: (PooledSession | undefined)[] = [];

export function holdUntilCollected(session: PooledSession): void {
  byHandle[session.handle] = session;
}

/** Takes the outcome of the next step that the pool has done, and gives its session. */
export function collect(): PooledSession | undefined {
  const message = codecs.collect(slab.bytes, slab.offset, report);
  const handle = reported(Report.Handle);
  if (handle === NO_HANDLE) return undefined;
  const session = byHandle[handle];
  byHandle[handle] = undefined;
  session?.returnFromPool(message);
  return session;
}
