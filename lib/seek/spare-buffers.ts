// Buffers for the pieces of a file that spans fetch. New ones would set off more garbage
// collections, which take processors from a stream's threads.
import { KiB, MiB } from '../base/constants';

/** A span's largest piece, rounded out to pages. */
const SIZE = MiB + 16 * KiB;
const SMALLEST_PIECE = 64 * KiB;
const MOST_SPARES = 8;

const lent = new WeakSet<ArrayBufferLike>();
const spares: Buffer[] = [];

/** Of at least `length` bytes. It need not be given back. */
export function bufferFor(length: number): Buffer {
  if (length < SMALLEST_PIECE || length > SIZE) return Buffer.allocUnsafeSlow(length);
  const bytes = spares.pop() ?? Buffer.allocUnsafeSlow(SIZE);
  lent.add(bytes.buffer);
  return bytes;
}

/** For a view of any buffer that nothing reads any more. Others' buffers are left alone. */
export function giveBack({ buffer }: Uint8Array): void {
  if (lent.delete(buffer) && spares.length < MOST_SPARES) spares.push(Buffer.from(buffer));
}
