// Turns a body's text into bytes for as long as it is being compressed. A new Buffer for each
// would stay allocated until the next collection, and a busy server makes thousands before that.
import { KiB } from '../base/constants';

/** Shorter texts share Node's own pool. */
const MIN_SIZE = 4 * KiB;
/** Of a spare buffer, which is resident only as far as it was filled. */
const MAX_SIZE = 128 * KiB;
const MAX_SPARES = 32;

const spares: Buffer[] = [];

/** Bytes, or UTF-8 text. For others, `Buffer.byteLength` may guess, and accepts unknown names. */
export function measurable(
  chunk: string | Uint8Array,
  encoding: BufferEncoding | undefined,
): string | Uint8Array {
  const isUtf8 = encoding === undefined || encoding === 'utf8' || encoding === 'utf-8';
  return typeof chunk !== 'string' || isUtf8 ? chunk : Buffer.from(chunk, encoding);
}

export class EncodedText {
  readonly bytes: Buffer;
  private readonly borrowed: Buffer | undefined;

  /** `size` is the text's `Buffer.byteLength`. */
  constructor(text: string, size: number) {
    const fits = size >= MIN_SIZE && size <= MAX_SIZE;
    this.borrowed = fits ? (spares.pop() ?? Buffer.allocUnsafeSlow(MAX_SIZE)) : undefined;
    this.bytes = this.borrowed?.subarray(0, this.borrowed.write(text)) ?? Buffer.from(text);
  }

  /** Call it once, when nothing reads the bytes any more. */
  release(): void {
    if (this.borrowed && spares.length < MAX_SPARES) spares.push(this.borrowed);
  }
}
