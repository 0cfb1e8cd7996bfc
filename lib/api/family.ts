// The ways to call one direction of one format: class, factory, sync and callback.
import core from 'node:zlib';
import { OneShot, type Settle } from '../async/one-shot';
import { NO_BYTES } from '../base/constants';
import { missingNewWarning, once } from '../base/runtime';
import { defineFamilyOnCore } from '../fallback/family';
import { type Mode, NativeFormat, type Settings } from '../options/settings';
import { settingsReader } from '../options/shared-settings';
import { MAX_SLAB_RESULT } from '../base/slab';
import { closeHandle, initialize, ZlibStream } from '../streams/zlib-stream';
import { runSync } from '../session/sync';
import type { Input, Result, StreamOptions, SyncOptions, JobOptions } from '../base/types';
import type {
  CallbackFunction,
  Family,
  InfoResult,
  StreamClass,
  SyncFunction,
} from '../streams/family-types';
import { checkFunction, inputBytes } from '../base/validate';
import { borrowedBytesOf } from './text';

const CHUNK_TYPES = 'an instance of Buffer, TypedArray, or DataView';

function named<Value extends object>(name: string, value: Value): Value {
  return Object.defineProperty(value, 'name', { value: name });
}

/** Core's result shares no memory if its chunks are too large for Buffer's pool. */
const mayBeTransferred = ({ standsInForCore, chunkSize }: Settings): boolean =>
  standsInForCore || (chunkSize > 0 && 2 * chunkSize >= Buffer.poolSize);

/** A slab cannot be transferred to another thread. */
function withOwnBuffer(result: Result): Result {
  if (result.length > MAX_SLAB_RESULT || result.length === result.buffer.byteLength) return result;
  const copy = Buffer.allocUnsafeSlow(result.length);
  copy.set(result);
  return copy;
}

function defineClass(name: string, mode: Mode, onCore: () => Family): StreamClass {
  const mayBeGzip = !mode.compress && mode.format >= NativeFormat.Gzip;
  const settingsOf = settingsReader({ ...mode, keepHeader: mayBeGzip });
  const warnOfMissingNew = missingNewWarning(name);
  const Replaced = mode.standsInForCore ? (Reflect.get(core, name) as StreamClass) : undefined;
  const Class = named(name, function (this: unknown, options?: StreamOptions) {
    // A subclass from before `register` has core's methods, which need core's members.
    if (Replaced && Object.prototype.isPrototypeOf.call(Replaced.prototype, this as object)) {
      return Reflect.apply(Replaced, this, [options]);
    }
    if (!(this instanceof Class)) {
      warnOfMissingNew();
      return new Class(options);
    }
    const settings = settingsOf(options).refuseOutput();
    if (settings.belongsToCore && new.target === Class) return onCore().create(options);
    initialize(this, settings, options);
    return this;
  }) as StreamClass;
  Object.setPrototypeOf(Class.prototype, ZlibStream.prototype);
  Object.setPrototypeOf(Class, ZlibStream);
  return Class;
}

/** @internal */
export function defineFamily(className: string, functionName: string, mode: Mode): Family {
  const onCore = once(() => defineFamilyOnCore(className, functionName, mode));
  const Class = defineClass(className, mode, onCore);
  const settingsOf = settingsReader(mode);

  function present(result: Result, settings: Settings, consumed: number): Result | InfoResult {
    const buffer = mayBeTransferred(settings) ? withOwnBuffer(result) : result;
    if (!settings.info) return buffer;
    const engine = new Class({ level: settings.level, strategy: settings.strategy });
    engine.bytesWritten = consumed;
    closeHandle(engine);
    return { buffer, engine };
  }

  function sync(buffer: Input, options?: SyncOptions): Result | InfoResult {
    const settings = settingsOf(options);
    if (settings.belongsToCore) return onCore().sync(buffer, options);
    const input =
      typeof buffer === 'string' ? borrowedBytesOf(buffer) : inputBytes(buffer, 'buffer');
    const tally = settings.info ? { consumed: input.length } : undefined;
    return present(runSync(settings, input, tally), settings, tally?.consumed ?? 0);
  }

  function callback(buffer: unknown, optionsOrCallback?: unknown, maybeCallback?: unknown): void {
    const hasNoOptions = typeof optionsOrCallback === 'function';
    const options = hasNoOptions ? undefined : (optionsOrCallback as JobOptions);
    const settings = settingsOf(options);
    const given = hasNoOptions ? optionsOrCallback : maybeCallback;
    checkFunction(given, 'callback');
    const done = given as (error: Error | null, result?: Result | InfoResult) => void;
    if (settings.belongsToCore) {
      onCore().callback(buffer as Input, options, done);
      return;
    }
    // Core passes the input to `end`, for which nothing is an empty stream.
    const input =
      typeof buffer === 'string'
        ? Buffer.from(buffer, settings.encoding)
        : inputBytes(buffer ?? NO_BYTES, 'chunk', CHUNK_TYPES);
    const settle: Settle = (error, result, consumed = 0) => {
      if (result === undefined) done(error);
      else done(null, present(result, settings, consumed));
    };
    new OneShot(settings.refuseOutput(), input, settle).start();
  }

  return {
    Class,
    // Not an arrow, as core's factories can be called with `new`.
    create: named(`create${className}`, function (options?: StreamOptions) {
      return new Class(options);
    }),
    sync: named(`${functionName}Sync`, sync) as SyncFunction,
    callback: named(functionName, callback) as CallbackFunction,
  };
}
