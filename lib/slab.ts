// Memory for small results. An ArrayBuffer of its own would cost one more than its compression.
import { markAsUntransferable } from 'node:worker_threads';
import { KiB, NO_BYTES } from './constants';
import type { Result } from './types';

const SLAB_SIZE = 64 * KiB;
/** As in native/binding/environment.cc. */
export const MAX_SLAB_RESULT = 16 * KiB;

class Slab {
  bytes = NO_BYTES;
  private memory = new ArrayBuffer(0);
  private used = 0;

  /** Where the next result goes. Not every way to detach a buffer respects the mark. */
  get offset(): number {
    return Math.min(this.used, this.bytes.length);
  }

  /** Makes sure that `size` bytes fit at `offset`. */
  reserve(size: number): void {
    if (this.used + size <= this.bytes.length) return;
    // Zero-filled, because every result exposes the whole of it through `.buffer`.
    this.memory = new ArrayBuffer(SLAB_SIZE);
    markAsUntransferable(this.memory);
    this.bytes = new Uint8Array(this.memory);
    this.used = 0;
  }

  /** The `size` bytes at `offset`. Results are aligned for any typed array. */
  claim(size: number): Result {
    const result = Buffer.from(this.memory, this.used, size);
    this.used = (this.used + size + 7) & ~7;
    return result;
  }
}

export const slab = new Slab();
