// Node's experimental `zlib/iter` drives the binding itself, but its transforms follow a public
// protocol: an object whose `transform` turns batches of chunks into batches of chunks.
import { Stepper } from '../async/stepper';
import { Flush, KiB, MAX_WINDOW_BITS, NO_BYTES, UNLIMITED } from '../base/constants';
import { Status } from '../base/status';
import type { JobOptions } from '../base/types';
import { NativeFormat, Settings } from '../options/settings';
import { Session } from '../session/session';

/** Null marks the end. */
type Batch = Uint8Array[] | null;
type Factory = (options?: JobOptions) => object;

const DEFAULTS = { level: 4, memLevel: 9, chunkSize: 64 * KiB };
/** A step gives about this much. */
const BATCH_SIZE = 256 * KiB;

/** Undefined for options that are left to Node, whose errors for them come later than ours. */
function settingsOf(
  compress: boolean,
  format: NativeFormat,
  options: JobOptions = {},
): Settings | undefined {
  const { windowBits = MAX_WINDOW_BITS, strategy, dictionary } = options;
  const {
    level = DEFAULTS.level,
    memLevel = DEFAULTS.memLevel,
    chunkSize = DEFAULTS.chunkSize,
  } = options;
  if (windowBits !== MAX_WINDOW_BITS || ![level, memLevel, chunkSize].every(Number.isInteger))
    return undefined;
  try {
    return new Settings({ compress, format }, { level, memLevel, strategy, dictionary, chunkSize });
  } catch {
    return undefined;
  }
}

/** Gives what a step made, and then throws if it failed. `unread` is what it left of its input. */
function* outcomeOf(session: Session, flush: Flush, unread: number): Generator<Uint8Array[]> {
  const { output, settings } = session;
  const error = session.errorAfter(flush, unread);
  const batch = [];
  while (output.length > 0) batch.push(output.take(Math.min(output.length, settings.chunkSize)));
  if (batch.length > 0) yield batch;
  if (error) throw error;
}

function* transformSync(settings: Settings, source: Iterable<Batch>): Generator<Uint8Array[]> {
  const session = new Session(settings, UNLIMITED);
  function* feed(chunk: Uint8Array, flush: Flush): Generator<Uint8Array[]> {
    let at = 0;
    do {
      session.run(chunk, at, chunk.length - at, flush, BATCH_SIZE, true);
      at += session.consumed;
      yield* outcomeOf(session, flush, chunk.length - at);
    } while (session.status === Status.OutputFull);
  }
  session.openForLong();
  try {
    for (const batch of source) for (const chunk of batch ?? []) yield* feed(chunk, Flush.None);
    yield* feed(NO_BYTES, Flush.Finish);
  } finally {
    session.close();
  }
}

async function* transform(
  settings: Settings,
  source: AsyncIterable<Batch>,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array[]> {
  const stepper = new Stepper(settings);
  async function* feed(chunk: Uint8Array, flush: Flush): AsyncGenerator<Uint8Array[]> {
    let rest = chunk;
    do {
      signal?.throwIfAborted();
      rest = rest.subarray(await stepper.run(rest, flush, BATCH_SIZE));
      yield* outcomeOf(stepper.session, flush, rest.length);
    } while (stepper.isPaused);
  }
  try {
    signal?.throwIfAborted();
    for await (const batch of source)
      for (const chunk of batch ?? []) yield* feed(chunk, Flush.None);
    yield* feed(NO_BYTES, Flush.Finish);
  } finally {
    stepper.close();
  }
}

/** Replacements for the gzip and zlib factories among `theirs`, the exports of `zlib/iter`. */
export function iterFactories(theirs: Record<string, Factory>): Record<string, Factory> {
  const ours: Record<string, Factory> = {};
  for (const [name, original] of Object.entries(theirs)) {
    const [, reverses, kind, isSync] = /^(de)?compress(Gzip|Deflate)(Sync)?$/.exec(name) ?? [];
    if (!kind) continue;
    const format = kind === 'Gzip' ? NativeFormat.Gzip : NativeFormat.Zlib;
    const factory: Factory = (options) => {
      const own = original(options);
      const settings = settingsOf(!reverses, format, options);
      if (!settings) return own;
      return {
        transform: isSync
          ? (source: Iterable<Batch>) => transformSync(settings, source)
          : (source: AsyncIterable<Batch>, context?: { signal?: AbortSignal }) =>
              transform(settings, source, context?.signal),
      };
    };
    ours[name] = Object.defineProperty(factory, 'name', { value: name });
  }
  return ours;
}
