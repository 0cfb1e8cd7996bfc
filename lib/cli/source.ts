// An input, read in large pieces into one buffer.
import { KiB, NO_BYTES } from '../base/constants';
import { addon, type RawGzipHeader } from '../binding/native';
import { readSome } from './descriptors';

/** Shared, as inputs are read one after another. */
const buffer = Buffer.allocUnsafeSlow(1024 * KiB);

export class Source {
  /** Read, and not yet consumed. Valid until the next `readMore`. */
  bytes: Uint8Array = NO_BYTES;
  consumed = 0;
  private hasEnded = false;

  constructor(private readonly fd: number) {}

  consume(length: number): void {
    this.bytes = this.bytes.subarray(length);
    this.consumed += length;
  }

  /** Adds to `bytes`. False at the end of the input, or if the buffer is full. */
  async readMore(): Promise<boolean> {
    const kept = this.bytes.length;
    if (this.hasEnded || kept === buffer.length) return false;
    buffer.set(this.bytes);
    const length = await readSome(this.fd, buffer.subarray(kept));
    this.bytes = buffer.subarray(0, kept + length);
    this.hasEnded = length === 0;
    return !this.hasEnded;
  }

  /** Whether `bytes` has, or could be given, this length. */
  async has(length: number): Promise<boolean> {
    while (this.bytes.length < length) if (!(await this.readMore())) return false;
    return true;
  }

  /** All that is left. Each piece is valid until the next is asked for. */
  async *rest(): AsyncGenerator<Uint8Array> {
    while (await this.has(1)) {
      yield this.bytes;
      this.consume(this.bytes.length);
    }
  }

  /** The gzip header that comes next, if it is sound. What is wrong is for the decoder to say. */
  async peekHeader(): Promise<RawGzipHeader | undefined> {
    for (;;) {
      const header = addon.parseGzipHeader(this.bytes);
      if (typeof header === 'object') return header;
      if (header !== undefined || !(await this.readMore())) return undefined;
    }
  }
}
