// What the running node:zlib does where releases differ. Each fact is tried out when first needed.
import type { Transform } from 'node:stream';
import core from 'node:zlib';
import { Flush } from './constants';

interface CoreStream extends Transform {
  _handle: { close: () => void } | null;
  _processChunk(chunk: Buffer, flush: Flush): Buffer;
  reset(): void;
}
type CoreClass = ((options?: object) => CoreStream) & (new (options?: object) => CoreStream);

/** From before `register` replaces them. */
const { gzipSync, gunzipSync } = core;
const Gzip = Reflect.get(core, 'Gzip') as unknown as CoreClass;

export function once<Value>(find: () => Value): () => Value {
  let found: { value: Value } | undefined;
  return () => (found ??= { value: find() }).value;
}

function withCoreStream<Value>(use: (stream: CoreStream) => Value): Value {
  const stream = new Gzip().on('error', () => undefined);
  try {
    return use(stream);
  } finally {
    stream.destroy();
  }
}

/** The class of core's `_handle`. */
export const coreBindingClass = once(() => withCoreStream(({ _handle }) => _handle?.constructor));

/** How core refuses `reset` inside a gzip member, if it does. */
export const coreResetError = once(() =>
  withCoreStream((stream): NodeJS.ErrnoException | undefined => {
    const handle = stream._handle;
    if (!handle) return undefined;
    // A sync call closes the handle, unless it is stopped as minizlib stops it.
    handle.close = () => undefined;
    stream._processChunk(Buffer.alloc(1), Flush.Sync);
    Reflect.deleteProperty(handle, 'close');
    stream._handle = handle;
    stream.reset();
    return stream.errored ?? undefined;
  }),
);

/** Releases that support it in part take it only for streams, or allow a second gzip member. */
export const coreRejectsGarbage = once((): 'never' | 'in part' | 'always' => {
  const member = gzipSync('');
  const options = { rejectGarbageAfterEnd: true } as core.ZlibOptions;
  const isRefused = (garbage: Buffer): boolean => {
    try {
      gunzipSync(Buffer.concat([member, garbage]), options);
      return false;
    } catch {
      return true;
    }
  };
  if ([member, Buffer.alloc(1)].every(isRefused)) return 'always';
  return withCoreStream((stream) => '_rejectGarbageAfterEnd' in stream) ? 'in part' : 'never';
});

/**
 * Where core's small results always start their buffer, programs read them through it. They do not
 * where core's chunks come from a pool. This makes no call of core's, as Node 20 aborts if a worker
 * is terminated while one opens its handle.
 */
export function coreSharesResults(): boolean {
  const chunk = (): Buffer => Buffer.allocUnsafe(core.constants.Z_DEFAULT_CHUNK);
  return [chunk(), chunk()].some(({ byteOffset }) => byteOffset > 0);
}

/** Has core warn of a call to its class `name` without `new`, if it would. */
export function missingNewWarning(name: string): () => void {
  const Class = Reflect.get(core, name) as CoreClass | undefined;
  return once(() => void Class?.().destroy());
}
