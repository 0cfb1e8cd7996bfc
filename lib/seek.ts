// Reads any part of a gzip file through an index.
import { aborted } from './base/errors';
import { checkFunction, checkSignal, integer } from './base/validate';
import { MiB, UNLIMITED } from './base/constants';
// Connects the scheduler.
import './api/formats';
import { needsAddon } from './binding/absent-addon';
import { loadFailure } from './binding/native';
import { indexOf } from './seek/build';
import { GzipFile } from './seek/gzip-file';
import { type IndexSource, readIndexes } from './seek/index-files';
import { openSource, type Reader, type Source, withSignal } from './seek/source';
import { checkedIndex, firstThatFits } from './seek/verify';

export type { GzipFile, ReadStreamOptions } from './seek/gzip-file';
export type { RangeSource, Source } from './seek/source';

export interface BuildIndexOptions {
  /** About how many bytes of output lie between two points. BGZF has one at each member. */
  spacing?: number | undefined;
  signal?: AbortSignal | undefined;
  /** Is told how many of the source's bytes have been read, and how many there are. */
  onProgress?: ((done: number, total: number) => void) | undefined;
}

export interface OpenOptions {
  /** In gztool's format or bgzip's. By default it is looked for beside a path, or else built. */
  index?: IndexSource | undefined;
  /** Aborts the opening, and has no effect after that. */
  signal?: AbortSignal | undefined;
}

function unlessAborted<Value>(value: Value, signal: AbortSignal | undefined): Value {
  if (signal?.aborted) throw aborted(signal);
  return value;
}

async function open(source: Source, signal: AbortSignal | undefined): Promise<Reader> {
  if (loadFailure !== undefined) throw needsAddon('quickflate/seek', loadFailure);
  checkSignal(signal, 'options.signal');
  return openSource(unlessAborted(source, signal));
}

/** The index of a gzip file, in gztool's format, or in bgzip's for BGZF. */
export async function buildIndex(source: Source, options?: BuildIndexOptions): Promise<Buffer> {
  const { spacing = MiB, signal, onProgress } = options ?? {};
  integer(spacing, 'options.spacing', 1, UNLIMITED);
  if (onProgress !== undefined) checkFunction(onProgress, 'options.onProgress');
  const reader = await open(source, signal);
  try {
    return unlessAborted(await indexOf(withSignal(reader, signal), spacing, onProgress), signal);
  } finally {
    await reader.close?.();
  }
}

export async function openGzip(source: Source, options?: OpenOptions): Promise<GzipFile> {
  const { index, signal } = options ?? {};
  const reader = await open(source, signal);
  try {
    const opening = withSignal(reader, signal);
    const checked =
      (await firstThatFits(opening, readIndexes(index, reader.path))) ??
      (await checkedIndex(opening, { bytes: await indexOf(opening) }));
    return new GzipFile(reader, unlessAborted(checked, signal));
  } catch (error) {
    await reader.close?.();
    throw error;
  }
}
