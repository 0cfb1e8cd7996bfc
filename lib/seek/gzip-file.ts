// An open gzip file with its index.
import { Readable } from 'node:stream';
import { Queue } from '../base/queue';
import { UNLIMITED } from '../base/constants';
import { bufferTooLarge, invalidState } from '../base/errors';
import { integer } from '../base/validate';
import { MAX_BUFFER_LENGTH } from '../options/settings';
import { Cursor } from './cursor';
import { type Index, isBadData, isBadIndex } from './points';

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

interface Waiter {
  go: () => void;
  next: Waiter | undefined;
}

/** @internal */
export interface FileAccess {
  close: (() => Promise<void>) | undefined;
  /** Makes an index from the file itself, in place of one that was merely found beside it. */
  rebuild: (() => Promise<Index>) | undefined;
}

export class GzipFile {
  readonly #access: FileAccess;
  #index: Index;
  #rebuilding: Promise<Index> | undefined;
  /** The last used is at the end. */
  readonly #idle: Cursor[] = [];
  readonly #reads = new Set<Promise<unknown>>();
  readonly #waiting = new Queue<Waiter>();
  #running = 0;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(index: Index, access: FileAccess) {
    this.#index = index;
    this.#access = access;
  }

  /** Of the plain data. */
  get size(): number {
    return this.#index.size;
  }

  /** Gives fewer bytes only at the end. */
  async read(position: number, length: number): Promise<Buffer> {
    integer(position, 'position', 0, UNLIMITED);
    const available = Math.min(integer(length, 'length', 0, UNLIMITED), this.size - position);
    this.#checkOpen();
    if (available <= 0) return Buffer.alloc(0);
    if (available > MAX_BUFFER_LENGTH) throw bufferTooLarge(MAX_BUFFER_LENGTH);
    // The whole length, as a rebuilt index may have another size.
    const reading = this.#inTurn(() => this.#readRange(position, position + length));
    this.#reads.add(reading);
    return reading.finally(() => this.#reads.delete(reading));
  }

  createReadStream(options?: ReadStreamOptions): Readable {
    const { start = 0, end = Infinity, threads = 1 } = options ?? {};
    integer(start, 'options.start', 0, UNLIMITED);
    if (end !== Infinity) integer(end, 'options.end', start, UNLIMITED);
    integer(threads, 'options.threads', 1, 1024);
    this.#checkOpen();
    let cursor = new Cursor(this.#index, start, threads);
    const next = async (stream: Readable): Promise<Buffer | null> => {
      if (cursor.position >= Math.min(end + 1, cursor.index.size) || stream.destroyed) return null;
      this.#checkOpen();
      try {
        return (await cursor.next(end + 1)) ?? null;
      } catch (error) {
        cursor.close();
        if (stream.destroyed) throw error;
        cursor = new Cursor(await this.#indexAfter(error, cursor), cursor.position, threads);
        return next(stream);
      }
    };
    return new Readable({
      read() {
        next(this).then(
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
      return this.#access.close?.();
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (this.#closing) throw invalidState('the file is closed');
  }

  async #inTurn(work: () => Promise<Buffer>): Promise<Buffer> {
    if (++this.#running > READS_AT_ONCE) {
      await new Promise<void>((go) => this.#waiting.push({ go, next: undefined }));
    }
    try {
      return await work();
    } finally {
      this.#running--;
      this.#waiting.shift()?.go();
    }
  }

  #cursorAt(position: number): Cursor {
    const near = this.#idle.findLastIndex(
      (cursor) => cursor.index === this.#index && cursor.isNear(position),
    );
    const [cursor] = near < 0 ? [] : this.#idle.splice(near, 1);
    cursor?.skipTo(position);
    return cursor ?? new Cursor(this.#index, position);
  }

  /** The index with which to try again. Throws if there is none. */
  async #indexAfter(error: unknown, { index }: Cursor): Promise<Index> {
    const { rebuild } = this.#access;
    if (!rebuild || !isBadIndex(error) || index.name === undefined) throw error;
    try {
      return (this.#index = await (this.#rebuilding ??= rebuild()));
    } catch (failure) {
      // A damaged file keeps its index, through which the sound parts can still be read.
      if (isBadData(failure)) throw error;
      this.#rebuilding = undefined;
      throw failure;
    }
  }

  async #readRange(position: number, until: number): Promise<Buffer> {
    const cursor = this.#cursorAt(position);
    // Not one buffer of the whole length, which would take the index's word for it.
    const chunks = [];
    try {
      for (let chunk; (chunk = await cursor.next(until));) chunks.push(chunk);
    } catch (error) {
      cursor.close();
      await this.#indexAfter(error, cursor);
      return this.#readRange(position, until);
    }
    if (this.#idle.push(cursor) > IDLE_CURSORS) this.#idle.shift()?.close();
    if (chunks.length === 1) return chunks[0] as Buffer;
    const result = Buffer.allocUnsafeSlow(cursor.position - position);
    chunks.reduce((at, chunk) => at + chunk.copy(result, at), 0);
    return result;
  }
}
