// Collects output in one buffer while the other is being written.
import { KiB } from '../base/constants';
import type { Session } from '../session/session';

const BUFFER_SIZE = 1024 * KiB;

/** Shared, as outputs are written one after another. */
let filling = Buffer.allocUnsafeSlow(BUFFER_SIZE);
let spare = Buffer.allocUnsafeSlow(BUFFER_SIZE);

export class Sink {
  length = 0;
  private filled = 0;
  private writing: Promise<void> | undefined;

  constructor(private readonly write: (bytes: Buffer) => Promise<void>) {}

  async takeFrom(session: Session): Promise<void> {
    await this.reserve(session.output.length);
    this.filled = session.output.takeInto(filling, this.filled);
  }

  async copy(bytes: Uint8Array): Promise<void> {
    await this.reserve(bytes.length);
    filling.set(bytes, this.filled);
    this.filled += bytes.length;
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

  private async reserve(size: number): Promise<void> {
    if (this.filled + size > filling.length) await this.send();
    if (size > filling.length) filling = Buffer.allocUnsafeSlow(size * 2);
    this.length += size;
  }
}
