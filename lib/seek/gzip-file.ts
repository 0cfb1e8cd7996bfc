// An open gzip file with its index.
import { Readable } from 'node:stream';
import { UNLIMITED } from '../base/constants';
import { bufferTooLarge, invalidState } from '../base/errors';
import { integer } from '../base/validate';
import { MAX_BUFFER_LENGTH } from '../options/settings';
import { Cursor } from './cursor';
import type { Index } from './points';
import type { Reader } from './source';

export interface ReadStreamOptions {
  start?: number | undefined;
  /** The last byte, as in `fs.createReadStream`. */
  end?: number | undefined;
  /** How many threads to keep busy. The default is 1. */
  threads?: number | undefined;
}

/** So many sequences of reads can each go on from where it stopped. */
const IDLE_CURSORS = 4;
/** Each holds a decoder and a piece of the file, so further ones wait. */
const READS_AT_ONCE = 32;

export class GzipFile {
  /** Of the plain data. */
  readonly size: number;
  readonly #reader: Reader;
  readonly #index: Index;
  /** The last used is at the end. */
  readonly #idle: Cursor[] = [];
  readonly #reads = new Set<Promise<unknown>>();
  readonly #waiting: (() => void)[] = [];
  #running = 0;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(reader: Reader, index: Index) {
    this.size = index.size;
    this.#reader = reader;
    this.#index = index;
  }

  /** Gives fewer bytes only at the end. */
  async read(position: number, length: number): Promise<Buffer> {
    integer(position, 'position', 0, UNLIMITED);
    const until = Math.min(position + integer(length, 'length', 0, UNLIMITED), this.size);
    this.#checkOpen();
    if (until <= position) return Buffer.alloc(0);
    if (until - position > MAX_BUFFER_LENGTH) throw bufferTooLarge(MAX_BUFFER_LENGTH);
    const reading = this.#inTurn(() => this.#readRange(position, until));
    this.#reads.add(reading);
    return reading.finally(() => this.#reads.delete(reading));
  }

  createReadStream(options?: ReadStreamOptions): Readable {
    const { start = 0, end = Infinity, threads = 1 } = options ?? {};
    integer(start, 'options.start', 0, UNLIMITED);
    if (end !== Infinity) integer(end, 'options.end', start, UNLIMITED);
    integer(threads, 'options.threads', 1, 1024);
    this.#checkOpen();
    const until = Math.min(end + 1, this.size);
    const cursor = new Cursor(this.#reader, this.#index, start, threads);
    const next = async (): Promise<Buffer | null> => {
      if (cursor.position >= until) return null;
      this.#checkOpen();
      return cursor.next(until);
    };
    return new Readable({
      read() {
        next().then(
          (chunk) => this.push(chunk),
          (error: Error) => this.destroy(error),
        );
      },
      destroy(error, callback) {
        cursor.close();
        callback(error);
      },
    });
  }

  /** Waits for the reads that were started. A stream fails at its next read, and a given handle stays open. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.allSettled(this.#reads).then(() => {
      for (const cursor of this.#idle.splice(0)) cursor.close();
      return this.#reader.close?.();
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closing) throw invalidState('the file is closed');
  }

  async #inTurn(work: () => Promise<Buffer>): Promise<Buffer> {
    if (++this.#running > READS_AT_ONCE) await new Promise<void>((go) => this.#waiting.push(go));
    try {
      return await work();
    } finally {
      this.#running--;
      this.#waiting.shift()?.();
    }
  }

  #cursorAt(position: number): Cursor {
    const near = this.#idle.findLastIndex((cursor) => cursor.isNear(position));
    const [cursor] = near < 0 ? [] : this.#idle.splice(near, 1);
    cursor?.skipTo(position);
    return cursor ?? new Cursor(this.#reader, this.#index, position);
  }

  async #readRange(position: number, until: number): Promise<Buffer> {
    const cursor = this.#cursorAt(position);
    // Not one buffer of the whole length, which would take the index's word for it.
    const chunks = [];
    try {
      while (cursor.position < until) chunks.push(await cursor.next(until));
    } catch (error) {
      cursor.close();
      throw error;
    }
    if (this.#idle.push(cursor) > IDLE_CURSORS) this.#idle.shift()?.close();
    if (chunks.length === 1) return chunks[0] as Buffer;
    const result = Buffer.allocUnsafeSlow(until - position);
    chunks.reduce((at, chunk) => at + chunk.copy(result, at), 0);
    return result;
  }
}
