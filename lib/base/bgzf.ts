// BGZF: gzip members of up to 64 KiB, each of which states its own size in its header.

/** What a member that we write takes of the input, as in native/session/bgzf.h. */
export const MEMBER_INPUT = 0xff00;
export const BGZF_HEADER_SIZE = 18;
/** The member that ends a file, which is also the smallest. */
export const EMPTY_MEMBER_SIZE = 28;
export const LARGEST_MEMBER = 0x10000;

/** By offset. The time, the effort and the system between them may be anything. */
const FIXED_BYTES = [
  [0, 0x1f],
  [1, 0x8b],
  [2, 8],
  [3, 4],
  [10, 6],
  [11, 0],
  [12, 0x42],
  [13, 0x43],
  [14, 2],
  [15, 0],
] as const;

export const startsAsGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** The size that the header at `at` states, or zero if that is no header of BGZF. */
export function memberSizeAt(bytes: Uint8Array, at: number): number {
  if (!FIXED_BYTES.every(([offset, byte]) => bytes[at + offset] === byte)) return 0;
  const size = 1 + (bytes[at + 16] ?? NaN) + 256 * (bytes[at + 17] ?? NaN);
  return size >= EMPTY_MEMBER_SIZE ? size : 0;
}

/** What the gzip trailer that ends at `end` says of the plain size. */
export function plainSizeBefore(bytes: Uint8Array, end: number): number {
  let size = 0;
  for (let i = end - 1; i >= end - 4; i--) size = size * 256 + (bytes[i] ?? 0);
  return size;
}

/** What the trailers say together, or undefined unless all of `bytes` is BGZF. */
export function totalPlainSize(bytes: Uint8Array): number | undefined {
  let total = 0;
  for (let at = 0; at < bytes.length;) {
    const size = memberSizeAt(bytes, at);
    at += size;
    if (size === 0 || at > bytes.length) return undefined;
    total += plainSizeBefore(bytes, at);
  }
  return total;
}
