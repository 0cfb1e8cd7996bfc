// One call of pako's `inflate`. pako reads the header and judges the trailer, and we decode the
// blocks between them. A call fills no more than the room that it is given.
import { Flush, WINDOW_SIZE } from '../../base/constants';
import { Status } from '../../base/status';
import type { Session } from '../../session/session';
import { rawDecoder } from '../sessions';
import {
  advance,
  Code,
  inputOf,
  type Original,
  updateChecksum,
  worksOnBytes,
  type ZStream,
} from './z-stream';

interface State {
  mode: number;
  /** Zero for raw data. */
  wrap: number;
  /** Those of a gzip header, and otherwise zero. */
  flags: number;
  wbits: number;
  /** The farthest distance that it accepts. */
  dmax: number;
  window: Uint8Array | null;
  whave: number;
  check: number;
  total: number;
  last: number;
}
type Stream = ZStream<State>;

/** zlib's modes, counted from the first. That is 1 in pako 1, and this number later. */
const LATER_FIRST_MODE = 16180;
const enum Mode {
  Head = 0,
  BeforeBlock = 11,
  InBlocks = 12,
  Check = 26,
  Bad = 29,
}

const firstModeOf = ({ mode }: State): number => (mode >= LATER_FIRST_MODE ? LATER_FIRST_MODE : 1);
const modeOf = (state: State): Mode => state.mode - firstModeOf(state);
const setMode = (state: State, mode: Mode): number => (state.mode = firstModeOf(state) + mode);

/** Null for a stream that is left to pako. */
const sessions = new WeakMap<State, Session | null>();

/** With a smaller window, pako's verdict on a far match is its own. */
function sessionFor({ wbits, dmax, window, whave }: State): Session | null {
  if (wbits !== 15 || dmax !== WINDOW_SIZE) return null;
  return rawDecoder(whave > 0 ? window?.subarray(0, whave) : undefined);
}

function decode(
  original: Original<State>,
  stream: Stream,
  state: State,
  session: Session,
  flush: Flush,
): Code {
  const { output, next_out: at, avail_out: room } = stream;
  const kind = flush >= Flush.Block ? Flush.Block : Flush.None;
  const size = session.runToRoom(
    inputOf(stream),
    stream.next_in,
    stream.avail_in,
    kind,
    output,
    at,
    room,
  );
  if (state.wrap !== 0) {
    updateChecksum(stream, state.flags !== 0, output.subarray(at, at + size));
    state.check = stream.adler;
  }
  state.total += size;
  advance(stream, session.consumed, size);
  const { status } = session;
  if (status < Status.End) {
    session.openForLong();
    return Code.Ok;
  }
  const error = session.errorAfter(Flush.None, 0);
  session.close();
  sessions.set(state, null);
  if (error) {
    stream.msg = error.message;
    setMode(state, Mode.Bad);
    return status === Status.OutOfMemory ? Code.MemoryError : Code.DataError;
  }
  state.last = 1;
  setMode(state, Mode.Check);
  return original(stream, flush);
}

function step(original: Original<State>, stream: Stream, state: State, flush: Flush): Code {
  let session = sessions.get(state);
  // After a reset, as between gzip members, the stream is a new one.
  if (session === undefined || modeOf(state) === Mode.Head) {
    session?.close();
    sessions.delete(state);
    const isOurs = flush < Flush.Block && worksOnBytes(stream);
    if (isOurs && state.wrap !== 0) {
      const code = original(stream, Flush.Block);
      if (modeOf(state) !== Mode.BeforeBlock) return code;
    }
    session = isOurs ? sessionFor(state) : null;
    sessions.set(state, session);
    if (session) setMode(state, Mode.InBlocks);
  }
  return session ? decode(original, stream, state, session, flush) : original(stream, flush);
}

export function inflate(original: Original<State>, stream: Stream, flush: Flush): Code {
  const { state, avail_in: input, avail_out: room } = stream;
  if (!state || !(room > 0)) return original(stream, flush);
  const code = step(original, stream, state, flush);
  if (code !== Code.Ok && code !== Code.BufferError) return code;
  // zlib's rule, for all that the call did together.
  const hasMoved = stream.avail_in !== input || stream.avail_out !== room;
  return hasMoved && flush !== Flush.Finish ? Code.Ok : Code.BufferError;
}
