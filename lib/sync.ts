// One-shot calls on the caller's thread.
import { types } from 'node:util';
import { KiB } from './constants';
import { invalidType, outputTooSmall } from './errors';
import { Status } from './native';
import type { Session } from './session';
import type { Result } from './types';

/** Small enough to still be in cache when it is copied out. */
const STEP_OUTPUT = 256 * KiB;

function overlaps(a: Uint8Array, b: Uint8Array): boolean {
  // Two SharedArrayBuffer objects can stand for the same memory.
  const mayShare =
    a.buffer === b.buffer ||
    (types.isSharedArrayBuffer(a.buffer) && types.isSharedArrayBuffer(b.buffer));
  return (
    mayShare && a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length
  );
}

/** Afterwards `session.consumed` covers the whole call. */
function runIntoOutput(session: Session, given: Uint8Array, output: unknown): Result {
  if (!types.isUint8Array(output)) {
    throw invalidType('options.output', 'an instance of Buffer or Uint8Array', output);
  }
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
    if (filled + session.outputLength > output.length) throw outputTooSmall(output.length);
    filled = session.takeInto(output, filled);
  } while (session.status === Status.OutputFull);
  session.consumed = read;
  return Buffer.from(output.buffer as ArrayBuffer, output.byteOffset, filled);
}

export function runSync(session: Session, input: Uint8Array): Result {
  const { output, finishFlush } = session.settings;
  try {
    return output === undefined
      ? session.runToResult(input, finishFlush)
      : runIntoOutput(session, input, output);
  } finally {
    session.close();
  }
}
