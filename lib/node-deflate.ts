// The API of the retired npm package `deflate`.
import { finished, type Readable } from 'node:stream';
import { DEFAULT_LEVEL, KiB } from './base/constants';
import { Deflater, Inflater } from './api/contexts';
import { invalidState, invalidType } from './base/errors';
import * as formats from './api/formats';
import { levelOr, MIN_CHUNK_SIZE } from './options/settings';
import { slab } from './base/slab';
import type { Input, Result } from './base/types';
import { inputBytes, numberOr, oneOf } from './base/validate';
import { versions } from './api/versions';

/** `'deflate'` is raw data. */
export type Format = 'gzip' | 'zlib' | 'deflate';

const DEFAULT_BUFFER_SIZE = 128 * KiB;
/** A Flater takes its input in pieces of this size, which bounds the output that it holds. */
const PIECE_SIZE = 16 * KiB;

const FAMILIES = {
  gzip: [formats.gzipSync, formats.gunzipSync, formats.Gzip, formats.Gunzip],
  zlib: [formats.deflateSync, formats.inflateSync, formats.Deflate, formats.Inflate],
  deflate: [formats.deflateRawSync, formats.inflateRawSync, formats.DeflateRaw, formats.InflateRaw],
} as const;

interface Choices {
  format: Format;
  level: number;
  bufferSize: number;
}

function choicesOf(format?: Format | number, level?: number, bufferSize?: number): Choices {
  if (typeof format === 'number') return choicesOf(undefined, format, bufferSize ?? level);
  return {
    format: oneOf(format ?? 'gzip', 'format', ['gzip', 'zlib', 'deflate']),
    level: levelOr(DEFAULT_LEVEL, level, 'level'),
    bufferSize: numberOr(DEFAULT_BUFFER_SIZE, bufferSize, 'bufferSize', 1, Infinity),
  };
}

/** A number in the format's place is the level. */
export function deflateSync(buffer: Input, format?: Format | number, level?: number): Result {
  const choices = choicesOf(format, level);
  const [compress] = FAMILIES[choices.format];
  return compress(buffer, { level: choices.level });
}

export function inflateSync(buffer: Input, format?: Format): Result {
  const [, decompress] = FAMILIES[choicesOf(format).format];
  return decompress(buffer);
}

export { deflateSync as deflate, inflateSync as inflate };

function wrap(readable: Readable, inflating: boolean, choices: Choices): Readable {
  if (typeof (readable as Partial<Readable> | undefined)?.pipe !== 'function') {
    throw invalidType('readable', 'an instance of Readable', readable);
  }
  const [, , Compress, Decompress] = FAMILIES[choices.format];
  const options = { level: choices.level, chunkSize: Math.max(choices.bufferSize, MIN_CHUNK_SIZE) };
  const stream = inflating ? new Decompress(options) : new Compress(options);
  // Not `pipeline`, whose own listeners would hide an error from a caller who has none.
  let isOver = false;
  finished(readable, { writable: false }, (error) => {
    isOver = true;
    if (error) stream.destroy(error);
  });
  stream.on('close', () => {
    if (!isOver) (readable as Partial<Readable>).destroy?.();
  });
  readable.pipe(stream);
  return stream;
}

/** The compressed form of `readable`, whose errors it emits too. */
export function createDeflateStream(
  readable: Readable,
  format?: Format | number,
  level?: number,
  bufferSize?: number,
): Readable {
  return wrap(readable, false, choicesOf(format, level, bufferSize));
}

/** The decompressed form of `readable`, whose errors it emits too. */
export function createInflateStream(readable: Readable, format?: Format): Readable {
  return wrap(readable, true, choicesOf(format));
}

/** The version of zlib. */
export function version(): string {
  return versions.zlib ?? process.versions.zlib;
}

/** Synchronous steps: `write`, then `read` for as long as `deflate` or `inflate` is true. */
export class Flater {
  private readonly context: Deflater | Inflater;
  private readonly isGzip: boolean;
  private readonly bufferSize: number;
  private readonly input: Buffer[] = [];
  private output = Buffer.alloc(0);
  private isFinished = false;

  constructor(inflating: boolean, format?: Format | number, level?: number, bufferSize?: number) {
    const choices = choicesOf(format, level, bufferSize);
    const name = choices.format === 'deflate' ? 'raw' : choices.format;
    const options = { format: name, level: choices.level } as const;
    this.context = inflating ? new Inflater(options) : new Deflater(options);
    this.isGzip = name === 'gzip';
    this.bufferSize = choices.bufferSize;
  }

  /** Queues a copy of `buffer`. */
  write(buffer: Input): void {
    const bytes = inputBytes(buffer, 'buffer');
    if (!this.isFinished) this.input.push(Buffer.from(bytes));
    else if (this.context instanceof Deflater) throw invalidState('the stream has ended');
  }

  /** True while `read` has output to give. */
  deflate(): boolean {
    const deflater = this.deflater();
    return this.fill((piece) => deflater.push(piece));
  }

  /** Finishes the stream. True while `read` has output to give. */
  deflateFlush(): boolean {
    if (this.deflate()) return true;
    if (this.isFinished) return false;
    this.isFinished = true;
    this.output = this.deflater().end();
    return true;
  }

  /** True while `read` has output to give. */
  inflate(): boolean {
    const inflater = this.context;
    if (!(inflater instanceof Inflater)) throw invalidState('this Flater deflates');
    return this.fill((piece) => this.inflatePiece(inflater, piece));
  }

  /** Up to `bufferSize` bytes of output. */
  read(): Result {
    // A copy, so that transferring one chunk cannot empty the next.
    const chunk = slab.allocate(Math.min(this.output.length, this.bufferSize));
    this.output = this.output.subarray(this.output.copy(chunk));
    return chunk;
  }

  private deflater(): Deflater {
    if (this.context instanceof Deflater) return this.context;
    throw invalidState('this Flater inflates');
  }

  private fill(convert: (piece: Buffer) => Result): boolean {
    while (this.output.length === 0) {
      const next = this.input.shift();
      if (next === undefined) return false;
      if (next.length > PIECE_SIZE) this.input.unshift(next.subarray(PIECE_SIZE));
      if (next.length > 0) this.output = convert(next.subarray(0, PIECE_SIZE));
    }
    return true;
  }

  /** Treats what follows the end as `inflateSync` does: more gzip members, or bytes to ignore. */
  private inflatePiece(inflater: Inflater, piece: Buffer): Result {
    if (inflater.done) {
      if (!this.isGzip || piece[0] === 0) {
        this.isFinished = true;
        this.input.length = 0;
        return Buffer.alloc(0);
      }
      inflater.reset();
    }
    const output = inflater.push(piece);
    if (inflater.done) this.input.unshift(inflater.unused);
    return output;
  }
}
