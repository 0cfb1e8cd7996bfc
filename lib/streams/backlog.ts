// Looks at the writes that a stream has queued behind the current one. `_writev` would hand them
// over too, but it holds every callback to the end of the batch, and a flush's callback must come
// before the output of later writes.
import type { Writable } from 'node:stream';
import { type Flush, KiB } from '../base/constants';

const MAX_JOINED = 64 * KiB;
const FLUSH_KIND = Symbol('flush');

type Chunk = Uint8Array & { [FLUSH_KIND]?: Flush };

interface WritableInternals {
  _writableState?: { buffered?: ({ chunk: Chunk } | null)[]; bufferedIndex?: number };
}

/** Empty chunks that carry a flush through the write queue, by kind. */
export const FLUSH_MARKERS: readonly Uint8Array[] = Array.from({ length: 6 }, (_, kind) =>
  Object.assign(Buffer.alloc(0), { [FLUSH_KIND]: kind }),
);

export function flushKindOf(chunk: Chunk): Flush | undefined {
  return chunk[FLUSH_KIND];
}

/** How many writes are queued. Infinite if this runtime's streams do not tell. */
export function backlogLength(stream: Writable): number {
  const { buffered, bufferedIndex } = (stream as WritableInternals)._writableState ?? {};
  return buffered && bufferedIndex !== undefined ? buffered.length - bufferedIndex : Infinity;
}

/** `first` and the small writes that follow it before any flush, or undefined if there are none. */
export function withBacklog(stream: Writable, first: Uint8Array): Uint8Array[] | undefined {
  const { buffered = [], bufferedIndex = 0 } = (stream as WritableInternals)._writableState ?? {};
  let chunks: Uint8Array[] | undefined;
  let size = first.length;
  for (let i = bufferedIndex; i < buffered.length; i++) {
    // The entry of the current write is already cleared.
    const chunk = buffered[i]?.chunk;
    if (chunk === undefined) continue;
    size += chunk.length;
    if (size > MAX_JOINED || !(chunk.length > 0)) break;
    (chunks ??= [first]).push(chunk);
  }
  return chunks;
}

/** The kind of flush that is queued after `skipped` writes, if that is one. */
export function queuedFlush(stream: Writable, skipped: number): Flush | undefined {
  const { buffered = [], bufferedIndex = 0 } = (stream as WritableInternals)._writableState ?? {};
  const chunk = buffered[bufferedIndex + skipped]?.chunk;
  return chunk && flushKindOf(chunk);
}
