// gztool's index. All its numbers are big-endian:
//   8 zero bytes, "gzipindx", and the count of points as a u64, twice
//   for each point: u64 output, u64 input, u32 bits, u32 length, and that many bytes of window
//   the u64 size of the plain data
// "gzipindX" adds a u32 after the name, and a u64 count of lines after each point and the size.
import { FILE_START, Flaw, type Point, type Points, safeNumber } from './points';

const MAGIC = Buffer.from('\0\0\0\0\0\0\0\0gzipind');
const POINT_HEAD = 24;

export function isGztoolIndex(bytes: Buffer): boolean {
  // Eight zeros alone are bgzip's index of a single member.
  const start = bytes.subarray(0, MAGIC.length);
  return start.length > 8 && MAGIC.subarray(0, start.length).equals(start);
}

/** The points stay in `bytes`. */
export function parseGztoolIndex(bytes: Buffer): { points: Points; size: number } {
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
  const count = bytes.readBigUInt64BE(field(8));
  if (count === 0n || count !== bytes.readBigUInt64BE(field(8))) throw new Flaw('is incomplete');
  if (count > bytes.length / POINT_HEAD) throw new Flaw('is cut short');

  const offsets = Array.from({ length: Number(count) }, () => {
    const offset = field(POINT_HEAD);
    if (bytes.readUInt32BE(offset + 16) > 7)
      throw new Flaw('is damaged: a point has too many bits');
    field(bytes.readUInt32BE(offset + 20) + (hasLines ? 8 : 0));
    return offset;
  });
  const size = safeNumber(bytes.readBigUInt64BE(field(hasLines ? 16 : 8)));
  if (end < bytes.length) throw new Flaw('is damaged: bytes follow its end');

  function stored(index: number): Point {
    const offset = offsets[index] ?? 0;
    const window = offset + POINT_HEAD;
    return {
      output: safeNumber(bytes.readBigUInt64BE(offset)),
      input: safeNumber(bytes.readBigUInt64BE(offset + 8)),
      bits: bytes.readUInt32BE(offset + 16),
      window: bytes.subarray(window, window + bytes.readUInt32BE(offset + 20)),
    };
  }
  if (stored(0).output !== 0) throw new Flaw('does not begin at the start of the data');
  return {
    points: { count: offsets.length, at: (index) => (index === 0 ? FILE_START : stored(index)) },
    size,
  };
}

function u64(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

export function encodeGztoolIndex(
  points: readonly (Point & { window: Uint8Array })[],
  size: number,
): Buffer {
  const encoded = points.flatMap(({ output, input, bits, window }) => [
    u64(output),
    u64(input),
    u64(bits * 2 ** 32 + window.length),
    window,
  ]);
  const count = u64(points.length);
  return Buffer.concat([MAGIC, Buffer.from('x'), count, count, ...encoded, u64(size)]);
}
