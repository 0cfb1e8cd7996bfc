// Memory for results. An ArrayBuffer of its own costs a small one more than its compression, so
// they share slabs where that is as safe as in the runtime's own zlib.
import { KiB, NO_BYTES } from './constants';
import { coreSharesResults } from './runtime';
import type { Result } from './types';

const SLAB_SIZE = 64 * KiB;
/** As in native/binding/environment.cc. */
export const MAX_SLAB_RESULT = 16 * KiB;
/** For a larger one, zeroing its part of a slab costs more than a buffer of its own. */
export const MAX_SHARED_RESULT = 4 * KiB;

/** Sharing loads a module that takes milliseconds, which a process with few results would not regain. */
const RESULTS_BEFORE_ASKING = 64;

type Mark = (memory: ArrayBuffer) => void;

interface Slab {
  /** The binding puts a step's output here, if it is small and fits. */
  readonly bytes: Uint8Array;
  readonly offset: number;
  /** The `size` bytes at `offset`. */
  claim(size: number): Result;
  /** A result of any size, all of which the caller must fill. */
  allocate(size: number): Result;
}

export function copyOf(bytes: Uint8Array, offset: number, size: number): Result {
  const result = Buffer.allocUnsafeSlow(size);
  result.set(bytes.subarray(offset, offset + size));
  return result;
}

class SharedSlab implements Slab {
  bytes = NO_BYTES;
  offset = 0;
  private memory = new ArrayBuffer(0);

  constructor(private readonly mark: Mark) {}

  claim(size: number): Result {
    if (size > MAX_SHARED_RESULT) return copyOf(this.bytes, this.offset, size);
    const result = Buffer.from(this.memory, this.offset, size);
    // Results are aligned for any typed array.
    this.offset = (this.offset + size + 7) & ~7;
    return result;
  }

  allocate(size: number): Result {
    // The next of this size is then placed here at once, and saves the calls that fetch it.
    if (size <= MAX_SLAB_RESULT && this.offset + size > this.bytes.length) {
      // Zero-filled, because every result exposes the whole of it through `.buffer`.
      this.memory = new ArrayBuffer(SLAB_SIZE);
      this.mark(this.memory);
      this.bytes = new Uint8Array(this.memory);
      this.offset = 0;
    }
    return size > MAX_SHARED_RESULT ? Buffer.allocUnsafeSlow(size) : this.claim(size);
  }
}

/** Only passes results on, each to a buffer of its own. */
class ScratchSlab implements Slab {
  readonly bytes = new Uint8Array(new ArrayBuffer(MAX_SLAB_RESULT));
  readonly offset = 0;
  private results = 0;

  claim(size: number): Result {
    const result = copyOf(this.bytes, 0, size);
    if (++this.results === RESULTS_BEFORE_ASKING) slab = sharedSlabIfSafe() ?? this;
    return result;
  }

  allocate(size: number): Result {
    return Buffer.allocUnsafeSlow(size);
  }
}

function refusesToDetach(mark: Mark): boolean {
  const memory = new ArrayBuffer(1) as ArrayBuffer & { transfer?: () => ArrayBuffer };
  mark(memory);
  try {
    memory.transfer?.();
    return false;
  } catch {
    return true;
  }
}

function sharedSlabIfSafe(): Slab | undefined {
  if (!('getBuiltinModule' in process) || !coreSharesResults()) return undefined;
  // Not imported, as it is slow to load.
  const { markAsUntransferable: mark } = process.getBuiltinModule('node:worker_threads');
  return refusesToDetach(mark) ? new SharedSlab(mark) : undefined;
}

export let slab: Slab = new ScratchSlab();
