// Makes node:zlib's functions and factories use this package. The classes stay core's, because
// packages such as minizlib and pngjs build on their private members.
import { syncBuiltinESMExports } from 'node:module';
import core from 'node:zlib';
import * as quickflate from './index';
import { MAX_SLAB_RESULT } from './slab';

type Callable = (...args: unknown[]) => unknown;
type Options = Partial<Record<string, unknown>> | null | undefined;

/** The same for every copy of the package, so that only the first one acts. */
const REGISTERED = Symbol.for('quickflate.registered');

const FAMILIES = [
  ['Gzip', 'gzip'],
  ['Gunzip', 'gunzip'],
  ['Deflate', 'deflate'],
  ['Inflate', 'inflate'],
  ['DeflateRaw', 'deflateRaw'],
  ['InflateRaw', 'inflateRaw'],
  ['Unzip', 'unzip'],
] as const;

/**
 * Whether an option would mean something else to us than to the running Node. The application was
 * written for core, so core keeps such a call.
 */
function needsCore(given: unknown, isStream: boolean): boolean {
  const options = given as Options;
  if (!options) return false;
  return (
    options.engine !== undefined ||
    options.threads !== undefined ||
    options.header !== undefined ||
    options.output !== undefined ||
    options.rejectGarbageAfterEnd !== undefined ||
    (isStream ? options.maxOutputLength !== undefined : Boolean(options.info))
  );
}

/** Core's one-shot results can be transferred to another thread, and our slab cannot. */
function transferable(result: Buffer): Buffer {
  if (result.length > MAX_SLAB_RESULT) return result;
  const copy = Buffer.allocUnsafeSlow(result.length);
  copy.set(result);
  return copy;
}

function factory(ours: Callable, theirs: Callable): Callable {
  // Not an arrow, because core's factories also work with `new`.
  return function (options) {
    return needsCore(options, true) ? theirs(options) : ours(options);
  };
}

function syncFunction(ours: Callable, theirs: Callable): Callable {
  return (buffer, options) =>
    needsCore(options, false)
      ? theirs(buffer, options)
      : transferable(ours(buffer, options) as Buffer);
}

function callbackFunction(ours: Callable, theirs: Callable): Callable {
  return (buffer, second, third) => {
    const hasOptions = typeof second !== 'function';
    const options = hasOptions ? second : undefined;
    const callback = hasOptions ? third : second;
    if (typeof callback !== 'function' || needsCore(options, false)) {
      return theirs(buffer, second, third);
    }
    const done = callback as Callable;
    return ours(buffer, options, (error: Error | null, result: Buffer) =>
      error ? done(error) : done(null, transferable(result)),
    );
  };
}

function replace(name: string, adapt: (ours: Callable, theirs: Callable) => Callable): void {
  const theirs = Reflect.get(core, name) as Callable | undefined;
  // A name that this Node lacks stays absent, so that feature tests tell the truth about it.
  if (theirs === undefined) return;
  const value = adapt(Reflect.get(quickflate, name) as Callable, theirs);
  Object.defineProperty(value, 'name', { value: name });
  // The factories are not writable. This keeps each property's attributes.
  Object.defineProperty(core, name, { value });
}

function shareInstances(name: (typeof FAMILIES)[number][0]): void {
  const theirs: unknown = Reflect.get(core, name);
  const ours = quickflate[name];
  const isOrdinaryInstance = Function.prototype[Symbol.hasInstance];
  Object.defineProperty(theirs, Symbol.hasInstance, {
    configurable: true,
    // Subclasses inherit this, and our streams are no instances of theirs.
    value(this: unknown, value: unknown): boolean {
      return isOrdinaryInstance.call(this, value) || (this === theirs && value instanceof ours);
    },
  });
}

if (quickflate.versions.native && !(REGISTERED in core)) {
  Object.defineProperty(core, REGISTERED, { value: true });
  for (const [className, functionName] of FAMILIES) {
    replace(`create${className}`, factory);
    replace(`${functionName}Sync`, syncFunction);
    replace(functionName, callbackFunction);
    shareInstances(className);
  }
  replace('crc32', (ours) => ours);
  syncBuiltinESMExports();
}
