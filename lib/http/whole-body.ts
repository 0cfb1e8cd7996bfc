// A body that is given to `end` in one piece, and compressed in one call in the background.
import { KiB } from '../base/constants';
import { BackgroundBody } from './body';
import { type Chunk, young } from './methods';
import { BorrowedText } from './text-buffers';

/** A smaller body is compressed before an abort could save anything, and is quick to do again. */
const LARGE_SIZE = 256 * KiB;

export class WholeBody extends BackgroundBody {
  private abort: AbortController | undefined = undefined;
  /** Set while a body that is not large is being compressed. */
  private modest: Chunk | undefined = undefined;

  override hurry(): void {
    const packed = this.modest === undefined ? undefined : this.coder.immediately?.(this.modest);
    if (packed) this.settle(null, packed);
  }

  protected compressLast(chunk: Chunk): void {
    const isLarge = chunk.length >= LARGE_SIZE;
    const text = typeof chunk === 'string' && !isLarge ? BorrowedText.of(chunk) : undefined;
    // Texts that were kept this long would make V8 enlarge its young generation.
    const input = text?.bytes ?? chunk;
    if (isLarge) this.abort = new AbortController();
    else this.modest = input;
    this.response.prependListener('close', () => this.close());
    const methods = this.response as unknown as { destroy: (...args: unknown[]) => unknown };
    const { destroy } = methods;
    // Node takes no bytes from the moment of this call, which is before the socket hears of it.
    methods.destroy = young((...args) => (this.hurry(), destroy.apply(methods, args)));
    this.coder.whole(input, this.abort?.signal, (error, packed) => {
      text?.release();
      this.settle(error, packed);
    });
  }

  protected override close(): void {
    this.modest = undefined;
    this.abort?.abort();
    super.close();
  }

  private settle(error: Error | null, packed: Buffer): void {
    this.modest = this.abort = undefined;
    if (this.isOver) return;
    if (error) this.response.destroy(error);
    else this.handOver(packed);
  }
}
