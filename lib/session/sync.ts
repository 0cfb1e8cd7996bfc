// One-shot calls on the caller's thread.
import { types } from 'node:util';
import { Flush, KiB, MAX_RATIO, UNLIMITED } from '../base/constants';
import { invalidType, outputTooSmall } from '../base/errors';
import { plainSizeBefore, startsAsGzip } from '../base/members';
import { slab } from '../base/slab';
import { Status } from '../base/status';
import { addon } from '../binding/native';
import type { Session } from './session';
import { NativeFormat, type Settings } from '../options/settings';
import type { Result } from '../base/types';

/** Small enough to still be in cache when it is copied out. */
const STEP_OUTPUT = 256 * KiB;

/** These bound the address space that a false trailer can reserve. Little of it becomes resident. */
const MAX_LIKELY_RATIO = 64;
const MAX_UNLIKELY_SIZE = 4 * KiB * KiB;

/** Up to this size, copying a result costs less than the further calls that would save it. */
const MAX_COPIED = 8 * KiB;

/** The output of so little input can wait in full, and so needs no steps. */
const MAX_WHOLE_INPUT = 16 * KiB;

function overlaps(a: Uint8Array, b: Uint8Array): boolean {
  // Two SharedArrayBuffer objects can stand for the same memory.
  const mayShare =
    a.buffer === b.buffer ||
    (types.isSharedArrayBuffer(a.buffer) && types.isSharedArrayBuffer(b.buffer));
  return (
    mayShare && a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length
  );
}

/** Gives the size or, if anything is amiss, -1 with nothing done. */
function tryAllInto(session: Session, input: Uint8Array, output: Uint8Array): number {
  if (session.settings.finishFlush !== Flush.Finish) return -1;
  const size = session.runAll(input, output, 0, Math.min(session.maxOutput, output.length));
  if (size >= 0) return size;
  const isWhole = session.status === Status.End && session.consumed === input.length;
  const filled = isWhole ? session.output.takeInto(output, 0) : -1;
  session.close();
  return filled;
}

/** Afterwards `session.consumed` covers the whole call. */
function runIntoOutput(session: Session, given: Uint8Array, output: unknown): Result {
  if (!types.isUint8Array(output)) {
    throw invalidType('options.output', 'an instance of Buffer or Uint8Array', output);
  }
  const size = given.length <= MAX_WHOLE_INPUT ? tryAllInto(session, given, output) : -1;
  return viewOf(output, size >= 0 ? size : stepIntoOutput(session, given, output));
}

function viewOf(bytes: Uint8Array, size: number): Result {
  return Buffer.from(bytes.buffer as ArrayBuffer, bytes.byteOffset, size);
}

function stepIntoOutput(session: Session, given: Uint8Array, output: Uint8Array): number {
  const input = overlaps(given, output) ? new Uint8Array(given) : given;
  const { finishFlush } = session.settings;
  let read = 0;
  let filled = 0;
  do {
    const budget = Math.min(STEP_OUTPUT, output.length - filled + 1);
    session.run(input, read, input.length - read, finishFlush, budget, true);
    read += session.consumed;
    const error = session.errorAfter(finishFlush, input.length - read);
    if (error) throw error;
    if (filled + session.output.length > output.length) throw outputTooSmall(output.length);
    filled = session.output.takeInto(output, filled);
  } while (session.status === Status.OutputFull);
  session.consumed = read;
  return filled;
}

/** What the input's gzip trailer says, if that is large and the input's own size makes it likely. */
function likelySize(
  { compress, format, finishFlush, resultLimit, needsCoreSteps }: Settings,
  input: Uint8Array,
): number {
  const { length } = input;
  if (compress || format < NativeFormat.Gzip || length * MAX_RATIO <= MAX_COPIED) return 0;
  if (!startsAsGzip(input) || finishFlush === Flush.Block) return 0;
  // A wrong size would end a call where core's goes on.
  if (needsCoreSteps) return 0;
  // BGZF ends with an empty member.
  const size =
    plainSizeBefore(input, length) || (addon.measureBgzf(input, UNLIMITED)?.plainSize ?? 0);
  const most = Math.max(length * MAX_LIKELY_RATIO, Math.min(length * MAX_RATIO, MAX_UNLIKELY_SIZE));
  // A size far below the input's is that of the last of many members.
  const isLikely = size > length / 2 && size <= most;
  return isLikely && size > MAX_COPIED && size <= resultLimit ? size : 0;
}

/** Saves a copy, and half the memory, if the output has exactly this size. */
function runWithLikelySize(session: Session, input: Uint8Array, size: number): Result {
  const { finishFlush } = session.settings;
  let target: Result;
  try {
    target = Buffer.allocUnsafeSlow(size);
  } catch {
    // The real size may yet fit.
    return session.runWhole(input, finishFlush).take();
  }
  const filled = session.runInto(input, target);
  const read = session.consumed;
  if (session.status === Status.OutputFull) {
    session.runWhole(input.subarray(read), finishFlush);
    session.consumed += read;
  } else {
    const error = session.errorAfter(finishFlush, input.length - read);
    if (error) throw error;
  }
  if (filled === size && session.output.length === 0) return target;
  const result = Buffer.allocUnsafeSlow(filled + session.output.length);
  result.set(target.subarray(0, filled));
  session.output.takeInto(result, filled);
  return result;
}

function runToResult(session: Session, input: Uint8Array): Result {
  const { finishFlush } = session.settings;
  if (finishFlush !== Flush.Finish) return session.runWhole(input, finishFlush).take();
  const size = session.runAll(input, slab.bytes, slab.offset, session.maxOutput);
  if (size > 0) return slab.claim(size);
  if (size < 0) session.checkWhole(input.length, finishFlush);
  return session.output.take();
}

export function runSync(session: Session, input: Uint8Array): Result {
  const { settings } = session;
  try {
    if (settings.output !== undefined) return runIntoOutput(session, input, settings.output);
    const size = likelySize(settings, input);
    return size > 0 ? runWithLikelySize(session, input, size) : runToResult(session, input);
  } finally {
    session.close();
  }
}
