// bgzip's index: a count, and for each member but the first its offsets in the file and in the plain
// data. All are little-endian u64.
import { FILE_START, Flaw, type Point, type Points, safeNumber } from './points';

const POINT_SIZE = 16;

/** The points stay in `bytes`. */
export function parseBgzipIndex(bytes: Buffer): Points {
  const count = (bytes.length - 8) / POINT_SIZE;
  // For a file without data, bgzip writes a count of minus one.
  const counts = count === 0 ? [0n, -1n] : [BigInt(Math.floor(count))];
  if (!Number.isInteger(count) || !counts.includes(bytes.readBigInt64LE())) {
    throw new Flaw('is cut short, or is no index of gztool or bgzip');
  }
  const numberAt = (offset: number): number => safeNumber(bytes.readBigUInt64LE(offset));
  const stored = (offset: number): Point => ({
    ...FILE_START,
    input: numberAt(offset),
    output: numberAt(offset + 8),
  });
  return {
    count: count + 1,
    at: (index) => (index === 0 ? FILE_START : stored(index * POINT_SIZE - 8)),
  };
}

/** The first point is the file's start, which goes without saying. */
export function encodeBgzipIndex(points: Points): Buffer {
  const bytes = Buffer.alloc(POINT_SIZE * points.count - 8);
  let at = bytes.writeBigUInt64LE(BigInt(points.count - 1));
  for (let i = 1; i < points.count; i++) {
    const { input, output } = points.at(i);
    at = bytes.writeBigUInt64LE(BigInt(input), at);
    at = bytes.writeBigUInt64LE(BigInt(output), at);
  }
  return bytes;
}
