// Collects output in one buffer while the other is being written.
import { KiB } from '../base/constants';
import type { Session } from '../session/session';

const BUFFER_SIZE = 1024 * KiB;

/** Shared, as outputs are written one after another. */
let filling = Buffer.allocUnsafeSlow(BUFFER_SIZE);
let spare = Buffer.allocUnsafeSlow(BUFFER_SIZE);

/** Ends the work once the sink has all that it wants. */
export class Enough extends Error {}

export class Sink {
  length = 0;
  /** How many of the next bytes it drops, and how many it takes after those. */
  unwanted = 0;
  wanted = Infinity;
  /** Whether the work goes on to the member's end, even if the sink has all that it wants. */
  awaitsChecksum = false;
  private filled = 0;
  private writing: Promise<void> | undefined;

  constructor(private readonly write: (bytes: Buffer) => Promise<void>) {}

  async takeFrom({ output }: Session): Promise<void> {
    const [dropped, size] = this.partOf(output.length);
    output.skip(dropped);
    await this.reserve(size);
    this.filled = output.takeInto(filling, this.filled, size);
    if (!this.awaitsChecksum) this.stopIfSatisfied();
  }

  async copy(bytes: Uint8Array): Promise<void> {
    const [dropped, size] = this.partOf(bytes.length);
    await this.reserve(size);
    filling.set(bytes.subarray(dropped, dropped + size), this.filled);
    this.filled += size;
    if (!this.awaitsChecksum) this.stopIfSatisfied();
  }

  stopIfSatisfied(): void {
    if (this.wanted === 0) throw new Enough();
  }

  /** Starts to write what has been collected. A failure shows in a later call. */
  async send(): Promise<void> {
    if (this.filled === 0) return;
    await this.writing;
    this.writing = this.write(filling.subarray(0, this.filled));
    this.writing.catch(() => undefined);
    [filling, spare] = [spare, filling];
    this.filled = 0;
  }

  async finish(): Promise<void> {
    await this.send();
    await this.writing;
  }

  private partOf(length: number): [dropped: number, taken: number] {
    const dropped = Math.min(this.unwanted, length);
    const taken = Math.min(this.wanted, length - dropped);
    this.unwanted -= dropped;
    this.wanted -= taken;
    return [dropped, taken];
  }

  private async reserve(size: number): Promise<void> {
    if (this.filled + size > filling.length) await this.send();
    if (size > filling.length) filling = Buffer.allocUnsafeSlow(size * 2);
    this.length += size;
  }
}
