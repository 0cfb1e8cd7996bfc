// The output of a session that has not been handed out: first what its steps put in the slab, then
// what still waits on the native side.
import { codecs } from '../binding/native';
import { Queue } from '../base/queue';
import { slab } from '../base/slab';
import type { Result } from '../base/types';

interface Piece {
  bytes: Result;
  next: Piece | undefined;
}

export class SessionOutput {
  length = 0;
  private waiting = 0;
  /** Apart from the rest, as most outputs are one piece and need no list. */
  private placed: Result | undefined = undefined;
  private placedLater: Queue<Piece> | undefined = undefined;

  constructor(private readonly session: { readonly handle: number }) {}

  /** Directly after a step, as the next step of any session would overwrite what it placed. */
  add(placed: number, waiting: number): void {
    this.length += placed + waiting - this.waiting;
    this.waiting = waiting;
    if (placed === 0) return;
    if (this.placed === undefined) this.placed = slab.claim(placed);
    else (this.placedLater ??= new Queue()).push({ bytes: slab.claim(placed), next: undefined });
  }

  /** The next `size` bytes. */
  take(size = this.length): Result {
    if (size === 0) return Buffer.alloc(0);
    const { placed } = this;
    if (placed?.length === size) {
      this.length -= size;
      this.placed = this.placedLater?.shift()?.bytes;
      return placed;
    }
    const result = slab.allocate(size);
    this.takeInto(result, 0, size);
    return result;
  }

  /** Moves the next `size` bytes to `target`, and gives the offset after them. */
  takeInto(target: Uint8Array, offset: number, size = this.length): number {
    const end = offset + size;
    let at = offset;
    for (let piece; at < end && (piece = this.placed);) {
      const fits = piece.length <= end - at;
      this.placed = fits ? this.placedLater?.shift()?.bytes : piece.subarray(end - at);
      target.set(fits ? piece : piece.subarray(0, end - at), at);
      at = Math.min(at + piece.length, end);
    }
    if (at < end) this.waiting -= codecs.take(this.session.handle, target, at, end - at);
    this.length -= size;
    return end;
  }

  /** Drops the next `size` bytes. */
  skip(size: number): void {
    this.length -= size;
    let left = size;
    for (let piece; left > 0 && (piece = this.placed); left -= piece.length) {
      this.placed = piece.length <= left ? this.placedLater?.shift()?.bytes : piece.subarray(left);
    }
    if (left <= 0) return;
    codecs.skip(this.session.handle, left);
    this.waiting -= left;
  }

  /** For when the native side has dropped its part. */
  clear(): void {
    this.placed = this.placedLater = undefined;
    this.length = this.waiting = 0;
  }
}
