// gztool's index. All its numbers are big-endian:
//   8 zero bytes, "gzipindx", and the count of points as a u64, twice
//   for each point: u64 output, u64 input, u32 bits, u32 length, and that many bytes of window
//   the u64 size of the plain data
// "gzipindX" adds a u32 after the name, and a u64 count of lines after each point and the size.
// An index that covers only the start of its file has zero for the first count, and no size.
import { FILE_START, Flaw, type Point, type Points, safeNumber, u32, u64 } from './points';
import { parseSeal, type Seal, startsAsSeal } from './seal';

const MAGIC = Buffer.from('\0\0\0\0\0\0\0\0gzipind');
const POINT_HEAD = 24;

export interface GztoolIndex {
  points: Points;
  /** Of the plain data. Undefined if the index is incomplete. */
  size: number | undefined;
  seal: Seal | undefined;
}

export function isGztoolIndex(bytes: Buffer): boolean {
  // Eight zeros alone are bgzip's index of a single member.
  const start = bytes.subarray(0, MAGIC.length);
  return start.length > 8 && MAGIC.subarray(0, start.length).equals(start);
}

/** The points stay in `bytes`. */
export function parseGztoolIndex(bytes: Buffer): GztoolIndex {
  let end = MAGIC.length;
  /** Passes over a field, and gives its offset. */
  const field = (length: number): number => {
    if ((end += length) > bytes.length) throw new Flaw('is cut short');
    return end - length;
  };
  const version = String.fromCharCode(bytes.readUInt8(field(1)));
  if (version !== 'x' && version !== 'X') throw new Flaw('has a format that is not known');
  const hasLines = version === 'X';
  field(hasLines ? 4 : 0);
  const finalCount = bytes.readBigUInt64BE(field(8));
  const count = bytes.readBigUInt64BE(field(8));
  const isComplete = count > 0n && count === finalCount;
  const linesSize = hasLines ? 8 : 0;

  const offsets: number[] = [];
  while (offsets.length < count) {
    const windowSize = end + POINT_HEAD > bytes.length ? 0 : bytes.readUInt32BE(end + 20);
    const pointSize = POINT_HEAD + windowSize + linesSize;
    // gztool may still be writing it.
    if (!isComplete && end + pointSize > bytes.length) break;
    const offset = field(pointSize);
    if (bytes.readUInt32BE(offset + 16) > 7)
      throw new Flaw('is damaged: a point has too many bits');
    offsets.push(offset);
  }
  const size = isComplete ? safeNumber(bytes.readBigUInt64BE(field(8 + linesSize))) : undefined;
  const hasSeal = isComplete ? end < bytes.length : startsAsSeal(bytes.subarray(end));
  const seal = hasSeal ? parseSeal(bytes, end, offsets.length) : undefined;

  function stored(index: number): Point {
    const offset = offsets[index] ?? 0;
    const window = offset + POINT_HEAD;
    return {
      output: safeNumber(bytes.readBigUInt64BE(offset)),
      input: safeNumber(bytes.readBigUInt64BE(offset + 8)),
      bits: bytes.readUInt32BE(offset + 16),
      window: bytes.subarray(window, window + bytes.readUInt32BE(offset + 20)),
      memberEnd: seal?.memberEnds[index] ?? 0,
    };
  }
  if (offsets.length > 0 && stored(0).output !== 0) {
    throw new Flaw('does not begin at the start of the data');
  }
  const at: Points['at'] = (index) => (index === 0 ? FILE_START : stored(index));
  return { points: { count: Math.max(offsets.length, 1), at }, size, seal };
}

/** Without a size, the index is marked as incomplete. */
export function encodeGztoolIndex(
  points: readonly (Point & { window: Uint8Array })[],
  size: number | undefined,
): Buffer {
  const encoded = points.flatMap(({ output, input, bits, window }) => [
    u64(output),
    u64(input),
    u32(bits),
    u32(window.length),
    window,
  ]);
  const count = u64(points.length);
  const [finalCount, end] = size === undefined ? [u64(0), []] : [count, [u64(size)]];
  return Buffer.concat([MAGIC, Buffer.from('x'), finalCount, count, ...encoded, ...end]);
}
