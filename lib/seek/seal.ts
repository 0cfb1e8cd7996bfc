// The seal: a record of our own after gztool's index, which ties the index to its file. gztool
// ignores it. All its numbers are big-endian:
//   8 zero bytes, which gztool takes for a count of lines, then "qflseal" and a u8 version
//   the u64 size of the file
//   the u32 CRC-32 and the u64 size of the last point's member, up to that point
//   for each point, the u64 offset at which its member ends, or zero if the file ended first
//   for each page of the file, its u32 CRC-32
//   the u32 CRC-32 of all of the index before this
// Every later version keeps the first line and the last.
import { crc32 } from '../api/checksums';
import type { Sum } from '../session/place';
import { type PageSums, sizeOfSums } from './pages';
import { Flaw, safeNumber, u32, u64 } from './points';

const MAGIC = Buffer.from('\0\0\0\0\0\0\0\0qflseal');
const VERSION = 1;
const FIXED_SIZE = MAGIC.length + 21;
const CHECKSUM_SIZE = 4;

export interface Seal {
  pages: PageSums;
  /** Lets a scan that goes on from the last point check that point's member. */
  sumAtLastPoint: Sum;
  /** For each point. */
  memberEnds: readonly number[];
}

export const startsAsSeal = (bytes: Buffer): boolean =>
  MAGIC.equals(bytes.subarray(0, MAGIC.length));

export function withSeal(index: Buffer, { pages, sumAtLastPoint, memberEnds }: Seal): Buffer {
  const sealed = Buffer.concat([
    index,
    MAGIC,
    Buffer.of(VERSION),
    u64(pages.end),
    u32(sumAtLastPoint.crc),
    u64(sumAtLastPoint.size),
    ...memberEnds.map(u64),
    pages.sums,
    u32(0),
  ]);
  const end = sealed.length - CHECKSUM_SIZE;
  sealed.writeUInt32BE(crc32(sealed.subarray(0, end)), end);
  return sealed;
}

/** The seal that fills `index` from `start` on. Undefined for one of a later version. */
export function parseSeal(index: Buffer, start: number, pointCount: number): Seal | undefined {
  const end = index.length - CHECKSUM_SIZE;
  const seal = index.subarray(start, end);
  const isWhole = startsAsSeal(seal) && seal.length > MAGIC.length;
  if (!isWhole || crc32(index.subarray(0, end)) !== index.readUInt32BE(end)) {
    throw new Flaw('is damaged or cut short: its checksum is wrong');
  }
  if (seal[MAGIC.length] !== VERSION) return undefined;

  const numberAt = (offset: number): number => safeNumber(seal.readBigUInt64BE(offset));
  const sumsAt = FIXED_SIZE + 8 * pointCount;
  const fields = MAGIC.length + 1;
  if (seal.length < sumsAt || seal.length !== sumsAt + sizeOfSums(numberAt(fields))) {
    throw new Flaw('is damaged: its seal has the wrong length');
  }
  return {
    pages: { start: 0, end: numberAt(fields), sums: seal.subarray(sumsAt) },
    sumAtLastPoint: { crc: seal.readUInt32BE(fields + 8), size: numberAt(fields + 12) },
    memberEnds: Array.from({ length: pointCount }, (_, i) => numberAt(FIXED_SIZE + 8 * i)),
  };
}
