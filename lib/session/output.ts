// The output of a session that has not been handed out: first what its steps put in the slab, then
// what still waits on the native side.
import { codecs } from '../binding/native';
import { slab } from '../base/slab';
import type { Result } from '../base/types';

export class SessionOutput {
  length = 0;
  private waiting = 0;
  private readonly placed: Result[] = [];

  constructor(private readonly session: { readonly handle: number }) {}

  /** Directly after a step, as the next step of any session would overwrite what it placed. */
  add(placed: number, waiting: number): void {
    this.length += placed + waiting - this.waiting;
    this.waiting = waiting;
    if (placed > 0) this.placed.push(slab.claim(placed));
  }

  /** The next `size` bytes. */
  take(size = this.length): Result {
    if (size === 0) return Buffer.alloc(0);
    if (this.placed.length > 0 && this.placed[0]?.length === size) {
      this.length -= size;
      return this.placed.shift() as Result;
    }
    const result = slab.allocate(size);
    this.takeInto(result, 0, size);
    return result;
  }

  /** Moves the next `size` bytes to `target`, and gives the offset after them. */
  takeInto(target: Uint8Array, offset: number, size = this.length): number {
    const end = offset + size;
    let at = offset;
    for (let piece; at < end && (piece = this.placed.shift());) {
      if (piece.length > end - at) {
        this.placed.unshift(piece.subarray(end - at));
        piece = piece.subarray(0, end - at);
      }
      target.set(piece, at);
      at += piece.length;
    }
    if (at < end) this.waiting -= codecs.take(this.session.handle, target, at, end - at);
    this.length -= size;
    return end;
  }

  /** For when the native side has dropped its part. */
  clear(): void {
    if (this.placed.length > 0) this.placed.length = 0;
    this.length = this.waiting = 0;
  }
}
