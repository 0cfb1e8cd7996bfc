import { EMPTY_MEMBER_SIZE, MEMBER_INPUT } from '../base/bgzf';
import { DEFAULT_MEM_LEVEL, DEFAULT_STRATEGY, KiB, MAX_WINDOW_BITS } from '../base/constants';
import { formatOf, NativeFormat, Settings } from '../options/settings';
import type { Format, JobOptions } from '../base/types';
import { integer } from '../base/validate';

export interface BoundOptions extends JobOptions {
  /** The default is `'gzip'`, whose bound also holds for the other two. */
  format?: Format | undefined;
}

/** With threads, each piece of this size may end in a short block and a flush marker. */
const PARALLEL_PIECE = 256 * KiB;
/** The same for `rsyncable`, as in native/session/content_cuts.h. */
const SMALLEST_CUT_PIECE = 4 * KiB;
const PIECE_OVERHEAD = 12;
/** The header, the trailer, and what storing adds, which a member of BGZF never exceeds. */
const MEMBER_OVERHEAD = 18 + 8 + 5;

function frameSize(format: NativeFormat, { dictionary, gzipHeader }: Settings): number {
  if (format === NativeFormat.Gzip) return (gzipHeader?.length ?? 10) + 8;
  if (format === NativeFormat.Zlib) return dictionary?.length ? 10 : 6;
  return 0;
}

/** The most that `length` bytes compress to with these options and no flushes, on either engine. */
export function compressBound(length: number, options?: BoundOptions): number {
  integer(length, 'length', 0, 2 ** 52);
  const format = formatOf(options?.format, true);
  const settings = new Settings({ compress: true, format }, options);
  if (settings.bgzf) {
    return length + Math.ceil(length / MEMBER_INPUT) * MEMBER_OVERHEAD + EMPTY_MEMBER_SIZE;
  }
  const part = (bits: number): number => Math.floor(length / 2 ** bits);
  // zlib's two bounds: its usual blocks can always be stored, but small ones may not be. Nor
  // may those of level 1 where the system's zlib is zlib-ng, which then writes only fixed codes.
  const isUsual =
    settings.level !== 1 &&
    settings.windowBits === MAX_WINDOW_BITS &&
    settings.memLevel === DEFAULT_MEM_LEVEL &&
    settings.strategy === DEFAULT_STRATEGY;
  const growth = 7 + (isUsual ? part(12) + part(14) + part(25) : part(3) + part(6));
  const pieces =
    (settings.threads > 1 || settings.rsyncable ? Math.floor(length / PARALLEL_PIECE) : 0) +
    (settings.rsyncable ? Math.floor(length / SMALLEST_CUT_PIECE) : 0);
  return length + growth + pieces * PIECE_OVERHEAD + frameSize(format, settings);
}
