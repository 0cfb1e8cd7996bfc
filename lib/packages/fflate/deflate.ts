// fflate's `dopt`: raw DEFLATE data, with room around it for a header and a trailer.
import { types } from 'node:util';
import { DEFAULT_LEVEL, Flush, MAX_LEVEL, UNLIMITED, WINDOW_SIZE } from '../../base/constants';
import { Status } from '../../base/status';
import { Session } from '../../session/session';
import { rawEncoder, rawSettings } from '../sessions';
import type { Copy } from './copy';
import { outcomeOf } from './detour';

interface Options {
  level?: unknown;
  dictionary?: unknown;
}

/** Of a stream in version 0.8. The data is a buffer with the window in front of the new bytes. */
interface State {
  /** Whether this is the last piece. */
  l: number;
  /** Where the new bytes begin and end. */
  w?: number;
  z: number;
  /** How far it has got. It is past `w` if `ondata` has thrown. */
  i?: number;
  /** The bits after the last whole byte of output, of which we leave none. */
  r?: number;
}

/** In version 0.7 the last is whether more follows, and each piece stands alone. */
type Dopt = (
  data: unknown,
  options: Options,
  before: number,
  after: number,
  state?: State | boolean,
) => Uint8Array;

export const isLevel = (level: unknown): level is number =>
  Number.isInteger(level) && (level as number) >= 0 && (level as number) <= MAX_LEVEL;

/** Undefined for what is left to fflate. */
function usable(
  data: unknown,
  options: Options,
  isOld: boolean,
): { level: number; dictionary?: Uint8Array } | undefined {
  const level = options.level ?? DEFAULT_LEVEL;
  const dictionary = isOld ? undefined : options.dictionary;
  if (!types.isUint8Array(data) || !isLevel(level)) return undefined;
  if (!dictionary) return { level };
  return types.isUint8Array(dictionary) ? { level, dictionary } : undefined;
}

function compress(
  session: Session,
  input: Uint8Array,
  flush: Flush,
  before: number,
  after: number,
): Uint8Array {
  session.runWhole(input, flush);
  const result = new Uint8Array(before + session.output.length + after);
  session.output.takeInto(result, before);
  return result;
}

/** Null for a stream that is left to fflate. */
const streams = new WeakMap<State, Session | null>();

export function dopt(original: Dopt, { isOld }: Copy): Dopt {
  function sessionOf(data: unknown, options: Options, state: State): Session | null {
    const known = streams.get(state);
    if (known !== undefined) return known;
    const { level, dictionary } = usable(data, options, isOld) ?? {};
    const end = state.w ?? 0;
    const preset = (data as Uint8Array).subarray(
      end - Math.min(dictionary?.length ?? 0, WINDOW_SIZE),
      end,
    );
    const session = level === undefined ? null : rawEncoder({ level, dictionary: preset });
    streams.set(state, session);
    return session;
  }

  return (data, options, before, after, state) => {
    if (typeof state === 'object') {
      const session = sessionOf(data, options, state);
      if (!session) return original(data, options, before, after, state);
      session.openForLong();
      // fflate's own output holds all the input so far, and so must ours.
      const start = Math.max(state.w ?? 0, state.i ?? 0);
      const input = (data as Uint8Array).subarray(start, state.z);
      Object.assign(state, { i: state.z, r: 0 });
      const result = compress(session, input, state.l ? Flush.Finish : Flush.Sync, before, after);
      if (session.status === Status.End) session.close();
      return result;
    }
    const chosen = usable(data, options, isOld);
    if (!chosen) return original(data, options, before, after, state);
    const work = { settings: rawSettings(true, chosen), input: data as Uint8Array };
    const done = outcomeOf(work);
    if (done) {
      const result = new Uint8Array(before + done.length + after);
      result.set(done, before);
      return result;
    }
    const session = new Session(work.settings, UNLIMITED);
    try {
      return compress(session, work.input, state ? Flush.Sync : Flush.Finish, before, after);
    } finally {
      session.close();
    }
  };
}
