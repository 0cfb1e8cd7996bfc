// Lends buffers for the bytes of texts while they are compressed. A new Buffer for each text, and
// collecting it, would cost the main thread more than the hand-over does.
import { KiB } from '../base/constants';

/** In UTF-16 units, of which none takes more than three bytes. */
const MAX_LENGTH = 256 * KiB;
const MAX_BUFFERS = 64;

/** A buffer is resident only as far as it was filled. */
interface Stock {
  readonly spares: Buffer[];
  size: number;
}

/** Only loans keep it alive, so that a server gets the memory back once it is idle. */
let current: WeakRef<Stock> | undefined;

/** The UTF-8 of a text, which is valid until `release`. */
export class BorrowedText {
  private constructor(
    readonly bytes: Buffer,
    private readonly buffer: Buffer,
    private readonly stock: Stock,
  ) {}

  /** Nothing where the text is too long, or all buffers are lent. */
  static of(text: string): BorrowedText | undefined {
    if (text.length > MAX_LENGTH) return undefined;
    let stock = current?.deref();
    if (!stock) current = new WeakRef((stock = { spares: [], size: 0 }));
    let buffer = stock.spares.pop();
    if (!buffer) {
      if (stock.size === MAX_BUFFERS) return undefined;
      buffer = Buffer.allocUnsafeSlow(3 * MAX_LENGTH);
      stock.size++;
    }
    return new BorrowedText(buffer.subarray(0, buffer.write(text)), buffer, stock);
  }

  release(): void {
    this.stock.spares.push(this.buffer);
  }
}
