// One call of pako's `deflate`. pako checks the options and writes the header, and we write the rest.
import { Flush, MAX_MEM_LEVEL, NO_BYTES, UNLIMITED } from '../../base/constants';
import { Status } from '../../base/status';
import type { Session } from '../../session/session';
import { rawEncoder } from '../sessions';
import {
  advance,
  Code,
  inputOf,
  type Original,
  updateChecksum,
  worksOnBytes,
  type ZStream,
} from './z-stream';

const enum Stage {
  Busy = 113,
  Finished = 666,
}
const enum Wrap {
  Raw,
  Zlib,
  Gzip,
}
/** As the last flush, it lets the next call repeat any. */
const OUT_OF_ROOM = -1;

interface State {
  status: Stage;
  wrap: Wrap;
  /** The bytes of its own that wait for room. */
  pending: number;
  last_flush: number;
  level: number;
  strategy: number;
  w_bits: number;
  /** Two to the power of memLevel + 6. */
  lit_bufsize: number;
  /** This much of it is a dictionary that we have not taken yet. */
  window: Uint8Array;
  strstart: number;
  /** How many of its last bytes are still to be hashed. */
  insert: number;
  /** Unless it is zero, pako refuses a new dictionary. */
  lookahead: number;
}
type Stream = ZStream<State>;

const totalsOf = (stream: Stream): number => stream.total_in + stream.total_out;

class Body {
  /** What is left to write of it, once the data has ended. */
  private trailer: Uint8Array | undefined;

  /** Of the stream's input and output, after our last call. */
  private totals: number;

  constructor(
    readonly session: Session,
    private readonly wrap: Wrap,
    stream: Stream,
  ) {
    this.totals = totalsOf(stream);
  }

  /** False after a reset or a new dictionary, which pako's own functions have seen to. */
  isInStepWith(stream: Stream): boolean {
    return totalsOf(stream) === this.totals;
  }

  get hasOutput(): boolean {
    return this.session.output.length > 0 || (this.trailer?.length ?? 0) > 0;
  }

  get hasEnded(): boolean {
    return this.trailer !== undefined;
  }

  /** Takes all the input. False if memory ran out. */
  compress(stream: Stream, flush: Flush): boolean {
    const { session, wrap } = this;
    const { next_in: at, avail_in: length } = stream;
    const input = inputOf(stream).subarray(at, at + length);
    // Only a session that is open for long is parked, and has its memory known to the collector.
    if (flush !== Flush.Finish) session.openForLong();
    session.run(input, 0, length, flush, UNLIMITED, true);
    if (wrap !== Wrap.Raw) updateChecksum(stream, wrap === Wrap.Gzip, input);
    advance(stream, length, 0);
    if (session.status === Status.End) this.trailer = trailerOf(stream, wrap);
    // An `onData` that throws would leave it open.
    if (session.output.length > stream.avail_out) session.openForLong();
    return session.status <= Status.End;
  }

  drain(stream: Stream): void {
    const { session, trailer } = this;
    const size = Math.min(session.output.length, stream.avail_out);
    session.output.takeInto(stream.output, stream.next_out, size);
    advance(stream, 0, size);
    if (trailer && session.output.length === 0) {
      session.close();
      const part = trailer.subarray(0, stream.avail_out);
      stream.output.set(part, stream.next_out);
      advance(stream, 0, part.length);
      this.trailer = trailer.subarray(part.length);
    }
    this.totals = totalsOf(stream);
  }
}

function trailerOf({ adler, total_in: size }: Stream, wrap: Wrap): Uint8Array {
  if (wrap === Wrap.Raw) return NO_BYTES;
  const bytesOf = (value: number): number[] => [0, 8, 16, 24].map((shift) => value >>> shift);
  return Uint8Array.from(
    wrap === Wrap.Zlib ? bytesOf(adler).reverse() : [...bytesOf(adler), ...bytesOf(size)],
  );
}

/** Null for a stream that is left to pako. */
const bodies = new WeakMap<State, Body | null>();

/** pako lets some values through that are not whole numbers. */
function bodyFor(stream: Stream, state: State): Body | null {
  const { level, strategy, w_bits: windowBits, window, strstart } = state;
  const memLevel = Math.log2(state.lit_bufsize) - 6;
  if (![level, strategy, windowBits, memLevel].every(Number.isInteger)) return null;
  if (memLevel < 1 || memLevel > MAX_MEM_LEVEL) return null;
  const dictionary = strstart > 0 ? window.subarray(0, strstart) : undefined;
  const session = rawEncoder({ level, strategy, windowBits, memLevel, dictionary });
  if (!session) return null;
  state.strstart = state.insert = 0;
  return new Body(session, state.wrap, stream);
}

/** True once all of it is in the output. */
function writeHeader(original: Original<State>, stream: Stream, state: State): boolean {
  const isWritten = (): boolean => state.status === Stage.Busy && state.pending === 0;
  if (isWritten()) return true;
  const { avail_in } = stream;
  stream.avail_in = 0;
  original(stream, Flush.None);
  stream.avail_in = avail_in;
  state.last_flush = OUT_OF_ROOM;
  return isWritten();
}

/** Z_BLOCK ranks between none and a partial flush. */
const rankOf = (flush: Flush): number => (flush === Flush.Block ? 1 : 2 * flush);

/** The calls that zlib refuses before it does anything. */
function isRefused({ avail_in }: Stream, state: State, body: Body, flush: Flush): boolean {
  if (body.hasEnded) return flush !== Flush.Finish || avail_in > 0;
  const isNeedless = flush !== Flush.Finish && rankOf(flush) <= rankOf(state.last_flush);
  return avail_in === 0 && !body.hasOutput && isNeedless;
}

export function deflate(original: Original<State>, stream: Stream, flush: Flush): Code {
  const { state } = stream;
  const isFlush = Number.isInteger(flush) && flush >= Flush.None && flush <= Flush.Block;
  if (!state || !isFlush || !(stream.avail_out > 0)) return original(stream, flush);
  let body = bodies.get(state);
  if (body === undefined || (body && !body.isInStepWith(stream))) {
    body?.session.close();
    bodies.delete(state);
    const isOurs = worksOnBytes(stream);
    if (isOurs && !writeHeader(original, stream, state)) return Code.Ok;
    bodies.set(state, (body = isOurs ? bodyFor(stream, state) : null));
  }
  if (!body || isRefused(stream, state, body, flush)) return original(stream, flush);

  const hasWork = !body.hasOutput || stream.avail_in > 0;
  if (!body.hasEnded && hasWork && !body.compress(stream, flush)) return Code.MemoryError;
  body.drain(stream);
  const isAtByte = (flush === Flush.Sync || flush === Flush.Full) && !body.hasOutput;
  state.lookahead = isAtByte ? 0 : 1;
  state.last_flush = stream.avail_out === 0 ? OUT_OF_ROOM : flush;
  if (!body.hasEnded) return Code.Ok;
  state.status = Stage.Finished;
  return body.hasOutput ? Code.Ok : Code.StreamEnd;
}
