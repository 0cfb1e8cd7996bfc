// Joins small writes while the compressor is busy. A stream of node:zlib would take each to a thread
// by itself, and its time grows faster than its queue.
import { KiB } from '../base/constants';
import type { Chunk } from './methods';

const JOINED_SIZE = 16 * KiB;

export class SmallWrites {
  private pieces: Uint8Array[] = [];
  private size = 0;

  constructor(private readonly pass: (chunk: Chunk) => void) {}

  /** If it may wait, `release` must follow. */
  add(chunk: Chunk, mayWait: boolean): void {
    if (!mayWait || chunk.length >= JOINED_SIZE) {
      this.release();
      this.pass(chunk);
      return;
    }
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    this.pieces.push(bytes);
    this.size += bytes.length;
    if (this.size >= JOINED_SIZE) this.release();
  }

  release(): void {
    if (this.pieces.length === 0) return;
    const joined = Buffer.concat(this.pieces, this.size);
    this.pieces = [];
    this.size = 0;
    this.pass(joined);
  }
}
