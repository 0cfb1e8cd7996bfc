// Encodes the text of a sync call. A Buffer for each would cost more than a small call's work, and
// stay allocated until the next collection: a busy server makes thousands before that.
import { KiB } from '../base/constants';

/** In UTF-16 units, of which none takes more than three bytes. */
const MAX_LENGTH = 64 * KiB;

/** Resident only as far as it was filled. */
let scratch: Buffer | undefined;
let memory: ArrayBufferLike;

/** The UTF-8 of `text`, which is valid until the next call. */
export function borrowedBytesOf(text: string): Uint8Array {
  if (text.length > MAX_LENGTH) return Buffer.from(text);
  if (!scratch) memory = (scratch = Buffer.allocUnsafeSlow(3 * MAX_LENGTH)).buffer;
  return new Uint8Array(memory, 0, scratch.write(text));
}
