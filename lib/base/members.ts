// The edges of gzip members, and what may follow the last one in a file.

export const GZIP_MAGIC = [0x1f, 0x8b] as const;
export const TRAILER_SIZE = 8;

export const startsAsGzip = (bytes: Uint8Array): boolean =>
  bytes[0] === GZIP_MAGIC[0] && bytes[1] === GZIP_MAGIC[1];

/** What the gzip trailer that ends at `end` says of the plain size. */
export function plainSizeBefore(bytes: Uint8Array, end: number): number {
  let size = 0;
  for (let i = end - 1; i >= end - 4; i--) size = size * 256 + (bytes[i] ?? 0);
  return size;
}

/** What follows the compressed data. Tapes and archives pad a file with zeros. */
export type Tail = 'nothing' | 'zeros' | 'garbage';

/** It reads no further than the first piece with garbage. */
export async function tailOf(pieces: AsyncIterable<Uint8Array>): Promise<Tail> {
  let tail: Tail = 'nothing';
  for await (const piece of pieces) {
    if (!Buffer.alloc(piece.length).equals(piece)) return 'garbage';
    tail = 'zeros';
  }
  return tail;
}
