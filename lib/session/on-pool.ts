// The sessions whose step is on the pool. This keeps them from being collected.
import { slab } from '../base/slab';
import type { Message } from '../base/status';
import { codecs, Report } from '../binding/native';
import { report, reported } from './report';

export interface PooledSession {
  readonly handle: number;
  readonly owner?: unknown;
  returnFromPool(message: Message): void;
}

const byHandle = new Map<number, PooledSession>();

export function holdUntilCollected(session: PooledSession): void {
  byHandle.set(session.handle, session);
}

/** Takes the outcome of the next step that the pool has done, and gives its session. */
export function collect(): PooledSession | undefined {
  const message = codecs.collect(slab.bytes, slab.offset, report);
  const handle = reported(Report.Handle);
  const session = byHandle.get(handle);
  byHandle.delete(handle);
  session?.returnFromPool(message);
  return session;
}
