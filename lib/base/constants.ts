// zlib's constants, as literals that the compiler can inline.
export const enum Flush {
  None,
  Partial,
  Sync,
  Full,
  Finish,
  Block,
}

export const DEFAULT_LEVEL = 6;
export const MAX_LEVEL = 9;
export const DEFAULT_STRATEGY = 0;
export const MAX_STRATEGY = 4;
export const DEFAULT_MEM_LEVEL = 8;
export const MAX_MEM_LEVEL = 9;
export const MAX_WINDOW_BITS = 15;
export const DEFAULT_CHUNK_SIZE = 16384;

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const WINDOW_SIZE = 32 * KiB;
/** The most output that a byte of DEFLATE data can stand for. */
export const MAX_RATIO = 1032;
export const UNLIMITED = Number.MAX_SAFE_INTEGER;
export const NO_BYTES: Uint8Array = new Uint8Array(new ArrayBuffer(0));
