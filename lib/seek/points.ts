// An index in memory: the places in a gzip file at which decoding can start.
import { MAX_RATIO } from '../base/constants';
import { zlibError } from '../base/errors';
import type { Reader } from './source';

export interface Point {
  /** In the plain data. */
  output: number;
  /** In the file, rounded up to a byte. */
  input: number;
  /** How many of the highest bits of the byte before `input` come after the point. */
  bits: number;
  /** The output before it, as a zlib stream. Undefined at the start of a member's header. */
  window: Uint8Array | undefined;
  /** Where its member ends in the file. Absent or zero unless a seal or a scan has said so. */
  memberEnd?: number;
}

export interface Points {
  readonly count: number;
  at(index: number): Point;
}

export interface Index extends Points {
  /** The file. Its reads fail where they differ from what was indexed, as far as that is known. */
  readonly reader: Reader;
  /** Of all the plain data. */
  readonly size: number;
  /** Where the compressed data ends in the file. Only zeros follow. */
  readonly dataEnd: number;
  /** Whether it ends in the midst of a member. */
  readonly isCut: boolean;
  /** The plain data below this has points from an index without a seal. */
  readonly unsealedSize: number;
  /** For errors. Undefined for an index that was just built from the file. */
  readonly name: string | undefined;
}

/** Every index starts here. A first point behind the header would leave the checksum to us. */
export const FILE_START: Point = { output: 0, input: 0, bits: 0, window: undefined };

/** What is wrong with an index. `indexError` makes the public error of it. */
export class Flaw extends Error {}

const BAD_INDEX = 'ERR_QUICKFLATE_BAD_INDEX';

export function indexError(name: string | undefined, reason: string, cause?: unknown): Error {
  const message = `The index ${name ?? 'in memory'} ${reason}`;
  const error = new Error(message, cause === undefined ? {} : { cause });
  return Object.assign(error, { code: BAD_INDEX });
}

export const dataError = (message: string): Error => zlibError(message, -3, 'Z_DATA_ERROR');

export const isBadIndex = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException | undefined)?.code === BAD_INDEX;

/** Whether the decoder refused the file, which no second try will change. */
export const isBadData = (error: unknown): error is Error =>
  ['Z_DATA_ERROR', 'Z_BUF_ERROR'].includes(
    (error as NodeJS.ErrnoException | undefined)?.code ?? '',
  );

/** For data that is not as the index says. Either of the two may be at fault. */
export function mismatch(name: string | undefined, cause: Error): Error {
  if (name === undefined) return cause;
  const reason = `does not fit the file, or one of them is damaged: ${cause.message}`;
  return indexError(name, reason, cause);
}

export const pointsOf = (list: readonly Point[]): Points => ({
  count: list.length,
  at: (index) => list[index] as Point,
});

/** The second begins with the last point of the first. */
export const joinedPoints = (first: Points, second: Points): Points => ({
  count: first.count + second.count - 1,
  at: (index) => (index < first.count ? first.at(index) : second.at(index - first.count + 1)),
});

export function safeNumber(value: bigint): number {
  if (value > Number.MAX_SAFE_INTEGER) throw new Flaw('is damaged: a number in it is too large');
  return Number(value);
}

/** Big-endian. */
export function u64(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

export const u32 = (value: number): Buffer => u64(value).subarray(4);

/** Whether some DEFLATE data could lead from the one to the other. */
export function canFollow(earlier: Point, later: Pick<Point, 'input' | 'output'>): boolean {
  const [input, output] = [later.input - earlier.input, later.output - earlier.output];
  return input > 0 && output >= 0 && output <= (input + 1) * MAX_RATIO;
}

/** The last point at or before `position` of the plain data. */
export function lastPointUpTo(points: Points, position: number): number {
  let [low, high] = [0, points.count - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (points.at(middle).output <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}
