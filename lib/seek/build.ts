// Makes the index of a file in one pass.
import { deflateSync } from '../api/formats';
import { nextTurn } from '../async/next-turn';
import { Stepper } from '../async/stepper';
import { BGZF_HEADER_SIZE, LARGEST_MEMBER, memberSizeAt, plainSizeBefore } from '../base/bgzf';
import { Flush, MAX_RATIO, MiB, NO_BYTES, WINDOW_SIZE } from '../base/constants';
import { unexpectedEnd } from '../base/errors';
import { Status } from '../base/status';
import { Part } from '../session/place';
import { encodeBgzipIndex } from './bgzip-format';
import { encodeGztoolIndex } from './gztool-format';
import { FILE_START, type Point } from './points';
import type { Reader } from './source';
import { dataError, lastWindowOf, settingsAt } from './span';

type Progress = (done: number, total: number) => void;

const READ_SIZE = MiB;
const STEP_OUTPUT = MiB;

/** The file from `start` on. Each piece is read while the one before it is worked on. */
async function* piecesOf(
  reader: Reader,
  start: number,
  onProgress?: Progress,
): AsyncGenerator<Uint8Array> {
  const readAt = (at: number): Promise<Uint8Array> =>
    reader.read(at, Math.min(READ_SIZE, reader.size - at));
  let ahead: Promise<Uint8Array> | undefined;
  for (let at = start; at < reader.size;) {
    const piece = await (ahead ?? readAt(at));
    at += piece.length;
    ahead = at < reader.size ? readAt(at) : undefined;
    ahead?.catch(() => undefined);
    yield piece;
    onProgress?.(at, reader.size);
    // A source in memory answers at once.
    if (ahead) await nextTurn();
  }
}

/**
 * Shows `visit` the offset and the plain size that each member from `start` on states. False as soon
 * as the rest of the file is found not to be BGZF, or `visit` gives false.
 */
export async function walkMembers(
  reader: Reader,
  start: number,
  visit: (offset: number, plainSize: number) => boolean,
  onProgress?: Progress,
): Promise<boolean> {
  let offset = start;
  let rest = NO_BYTES;
  for await (const piece of piecesOf(reader, start, onProgress)) {
    rest = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
    while (rest.length >= BGZF_HEADER_SIZE) {
      const size = memberSizeAt(rest, 0);
      if (size > rest.length) break;
      const plainSize = plainSizeBefore(rest, size);
      const isPlausible = size > 0 && plainSize <= Math.min(LARGEST_MEMBER, size * MAX_RATIO);
      if (!isPlausible || !visit(offset, plainSize)) return false;
      offset += size;
      rest = rest.subarray(size);
    }
  }
  return offset > start && offset === reader.size;
}

export async function isPaddingFrom(reader: Reader, start: number): Promise<boolean> {
  const zeros = Buffer.alloc(Math.min(READ_SIZE, reader.size - start));
  for await (const piece of piecesOf(reader, start)) {
    if (!zeros.subarray(0, piece.length).equals(piece)) return false;
  }
  return true;
}

export async function startsAsBgzf(reader: Reader): Promise<boolean> {
  return (
    reader.size >= BGZF_HEADER_SIZE && memberSizeAt(await reader.read(0, BGZF_HEADER_SIZE), 0) > 0
  );
}

/** Undefined unless all of the file is BGZF. As in bgzip's, empty members have no point. */
async function bgzipIndexOf(reader: Reader, onProgress?: Progress): Promise<Buffer | undefined> {
  const offsets: number[] = [];
  let output = 0;
  const visit = (offset: number, plainSize: number): boolean => {
    if (output > 0 && plainSize > 0) offsets.push(offset, output);
    output += plainSize;
    return true;
  };
  const isBgzf = (await startsAsBgzf(reader)) && (await walkMembers(reader, 0, visit, onProgress));
  return isBgzf ? encodeBgzipIndex(offsets) : undefined;
}

/** Decodes a file, and notes the first boundary of blocks after each `spacing` bytes of output. */
class PointFinder {
  readonly points: (Point & { window: Uint8Array })[] = [];
  readonly stepper = new Stepper(settingsAt(FILE_START));
  output = 0;
  input = 0;
  private window = NO_BYTES;

  constructor(private readonly spacing: number) {}

  /** False if a zero after a member has ended the data. */
  async take(piece: Uint8Array): Promise<boolean> {
    const { stepper } = this;
    const { session } = stepper;
    let rest = piece;
    do {
      const toGo = (this.points.at(-1)?.output ?? -Infinity) + this.spacing - this.output;
      const consumed = await (toGo > 0
        ? stepper.run(rest, Flush.None, Math.min(toGo, STEP_OUTPUT))
        : stepper.run(rest, Flush.Block, STEP_OUTPUT));
      const error = session.errorAfter(Flush.None, 0);
      if (error) throw error;
      rest = rest.subarray(consumed);
      this.input += consumed;
      this.output += session.output.length;
      session.output.skip(Math.max(session.output.length - WINDOW_SIZE, 0));
      this.window = lastWindowOf(this.window, session.output.take());
      if (session.status === Status.BlockEnd) this.notePoint();
    } while (stepper.isPaused || session.status === Status.BlockEnd);
    return rest.length === 0;
  }

  private notePoint(): void {
    const { part, heldBits: bits } = this.stepper.session.place();
    if (part !== Part.BlockHeader) return;
    const { input, output } = this;
    // gztool takes every window but the first to be a whole one.
    const whole = Buffer.concat([Buffer.alloc(WINDOW_SIZE - this.window.length), this.window]);
    this.points.push({ output, input, bits, window: output === 0 ? NO_BYTES : deflateSync(whole) });
  }
}

async function gztoolIndexOf(
  reader: Reader,
  spacing: number,
  onProgress?: Progress,
): Promise<Buffer> {
  const finder = new PointFinder(spacing);
  try {
    for await (const piece of piecesOf(reader, 0, onProgress)) {
      if (await finder.take(piece)) continue;
      if (!(await isPaddingFrom(reader, finder.input))) throw dataError('trailing garbage');
      onProgress?.(reader.size, reader.size);
      break;
    }
    if (finder.stepper.session.status !== Status.End) throw unexpectedEnd();
    return encodeGztoolIndex(finder.points, finder.output);
  } finally {
    finder.stepper.close();
  }
}

export async function indexOf(
  reader: Reader,
  spacing = MiB,
  onProgress?: Progress,
): Promise<Buffer> {
  return (await bgzipIndexOf(reader, onProgress)) ?? gztoolIndexOf(reader, spacing, onProgress);
}
