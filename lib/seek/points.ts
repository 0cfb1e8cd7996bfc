// An index in memory: the places in a gzip file at which decoding can start.
import { MAX_RATIO } from '../base/constants';

export interface Point {
  /** In the plain data. */
  output: number;
  /** In the file, rounded up to a byte. */
  input: number;
  /** How many of the highest bits of the byte before `input` come after the point. */
  bits: number;
  /** The output before it, as a zlib stream. Undefined at the start of a member's header. */
  window: Uint8Array | undefined;
}

export interface Points {
  readonly count: number;
  at(index: number): Point;
}

export interface Index extends Points {
  /** Of all the plain data. */
  readonly size: number;
  /** Whether the points are members of BGZF. Otherwise all but the first are blocks. */
  readonly isBgzf: boolean;
  /** Whether the file was found to go on after its last member. */
  readonly isPadded?: boolean;
  /** For errors. Undefined for an index that was just built from the file. */
  readonly name: string | undefined;
}

/** Every index starts here. A first point behind the header would leave the checksum to us. */
export const FILE_START: Point = { output: 0, input: 0, bits: 0, window: undefined };

/** What is wrong with an index. `indexError` makes the public error of it. */
export class Flaw extends Error {}

export const BAD_INDEX = 'ERR_QUICKFLATE_BAD_INDEX';

export function indexError(name: string | undefined, reason: string, cause?: unknown): Error {
  const message = `The index ${name ?? 'in memory'} ${reason}`;
  const error = new Error(message, cause === undefined ? {} : { cause });
  return Object.assign(error, { code: BAD_INDEX });
}

export function safeNumber(value: bigint): number {
  if (value > Number.MAX_SAFE_INTEGER) throw new Flaw('is damaged: a number in it is too large');
  return Number(value);
}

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
