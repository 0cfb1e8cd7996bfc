// Looks at the writes that a stream has queued behind the current one. `_writev` would hand them
// over too, but it holds every callback to the end of the batch, and a flush's callback must come
// before the output of later writes.
import type { Writable } from 'node:stream';
import { Flush, KiB } from '../base/constants';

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

export class Backlog {
  /** Queued writes that were joined to an earlier one, and only need their callbacks. */
  joined = 0;

  constructor(private readonly stream: Writable & WritableInternals) {}

  /** Whether no other write is queued. False if this runtime's streams do not tell. */
  get isAllJoined(): boolean {
    const { buffered, bufferedIndex } = this.stream._writableState ?? {};
    if (!buffered || bufferedIndex === undefined) return false;
    return buffered.length - bufferedIndex === this.joined;
  }

  /** `first` together with the small writes that follow it before any flush. */
  joinWrites(first: Uint8Array): Uint8Array {
    const { buffered = [], bufferedIndex = 0 } = this.stream._writableState ?? {};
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
    if (!chunks) return first;
    this.joined = chunks.length - 1;
    return Buffer.concat(chunks);
  }

  /** Joins the flush that is next in the queue, if there is one, and gives its kind. */
  joinFlush(): Flush {
    const { buffered = [], bufferedIndex = 0 } = this.stream._writableState ?? {};
    const chunk = buffered[bufferedIndex + this.joined]?.chunk;
    const flush = (chunk && flushKindOf(chunk)) ?? Flush.None;
    if (flush !== Flush.None) this.joined++;
    return flush;
  }
}
