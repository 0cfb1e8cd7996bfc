// The compressed file, wherever it lies.
import { constants, type PathLike } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { unwatch, watch } from '../async/abort';
import { nextTurn } from '../async/next-turn';
import { MiB, UNLIMITED } from '../base/constants';
import { aborted, invalidState, invalidType, invalidValue } from '../base/errors';
import { integer } from '../base/validate';
import { bufferFor } from './spare-buffers';

/** For HTTP ranges and object stores. `read` may give fewer bytes, and is then asked for the rest. */
export interface RangeSource {
  size: number;
  read(position: number, length: number): Promise<Uint8Array>;
}

export type Source = string | URL | FileHandle | Uint8Array | RangeSource;

/** Its `read` gives all that it is asked for, which must lie within the size. */
export interface Reader extends RangeSource {
  /** Both only for a file that was opened here. */
  path?: string;
  close?: () => Promise<void>;
  /** When it was last written to, in milliseconds, if it is a file. */
  mtimeMs?: number;
}

const PIECE_SIZE = MiB;

/** The file from `start` to `end`. Each piece is read while the one before it is worked on. */
export async function* piecesOf(
  reader: Reader,
  start: number,
  end = reader.size,
): AsyncGenerator<Uint8Array> {
  const readAt = (at: number): Promise<Uint8Array> =>
    reader.read(at, Math.min(PIECE_SIZE, end - at));
  let ahead: Promise<Uint8Array> | undefined;
  for (let at = start; at < end;) {
    const piece = await (ahead ?? readAt(at));
    at += piece.length;
    ahead = at < end ? readAt(at) : undefined;
    ahead?.catch(() => undefined);
    yield piece;
    // A source in memory answers at once.
    if (ahead) await nextTurn();
  }
}

export function readerOf(source: RangeSource): Reader {
  const size = integer(source.size, 'source.size', 0, UNLIMITED);
  async function readSome(position: number, length: number): Promise<Uint8Array> {
    const part: unknown = await source.read(position, length);
    if (!types.isUint8Array(part)) throw invalidType('source.read()', 'a Uint8Array', part);
    if (part.length > 0 && part.length <= length) return part;
    throw invalidState(
      `the source gave ${part.length} bytes for ${length} at ${position} of ${size}`,
    );
  }
  async function read(position: number, length: number): Promise<Uint8Array> {
    const parts = [];
    for (let got = 0; got < length;) {
      const part = await readSome(position + got, length - got);
      if (part.length === length) return part;
      parts.push(part);
      got += part.length;
    }
    return Buffer.concat(parts);
  }
  return { size, read };
}

async function readerOfFile(handle: FileHandle): Promise<Reader> {
  const stats = await handle.stat();
  if (!stats.isFile()) throw invalidValue('source', 'must be a regular file', handle);
  const reader = readerOf({
    size: stats.size,
    async read(position, length) {
      const { buffer, bytesRead } = await handle.read(bufferFor(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    },
  });
  return { ...reader, mtimeMs: stats.mtimeMs };
}

export function pathOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  return value instanceof URL ? fileURLToPath(value) : undefined;
}

/** A plain `open` of a FIFO would wait for its writer. */
export const openAtOnce = (path: PathLike): Promise<FileHandle> =>
  open(path, constants.O_RDONLY | constants.O_NONBLOCK);

export async function openSource(source: Source): Promise<Reader> {
  const path = pathOf(source);
  if (path !== undefined) {
    const handle = await openAtOnce(path);
    try {
      return { ...(await readerOfFile(handle)), path, close: () => handle.close() };
    } catch (error) {
      await handle.close();
      throw error;
    }
  }
  if (types.isUint8Array(source)) {
    const read: RangeSource['read'] = (at, length) =>
      Promise.resolve(source.subarray(at, at + length));
    return readerOf({ size: source.length, read });
  }
  const { read, stat, size } = (source ?? {}) as Partial<Record<'read' | 'stat' | 'size', unknown>>;
  if (typeof read !== 'function') {
    throw invalidType(
      'source',
      'a path, a FileHandle, a Uint8Array, or an object with size and read',
      source,
    );
  }
  const isHandle = size === undefined && typeof stat === 'function';
  return isHandle ? readerOfFile(source as FileHandle) : readerOf(source as RangeSource);
}

/** Its reads fail once the signal aborts, also one that the source never answers. */
export function withSignal(reader: Reader, signal: AbortSignal | undefined): Reader {
  if (!signal) return reader;
  const read: Reader['read'] = (position, length) =>
    new Promise((resolve, reject) => {
      const job = { abort: () => reject(aborted(signal)) };
      if (signal.aborted) return job.abort();
      watch(signal, job);
      void reader
        .read(position, length)
        .then(resolve, reject)
        .finally(() => unwatch(signal, job));
    });
  return { ...reader, read };
}
