// One direction of one format on node:zlib, for where no binary loads.
import type { Transform } from 'node:stream';
import core from 'node:zlib';
import { NO_BYTES } from '../base/constants';
import { bufferTooLarge } from '../base/errors';
import { startsAsGzip } from '../base/members';
import type { Family, StreamClass } from '../streams/family-types';
import { loadFailure } from '../binding/native';
import { type Mode, NativeFormat, Settings } from '../options/settings';
import type { StreamOptions, SyncOptions, JobOptions } from '../base/types';
import { inputBytes } from '../base/validate';
import { needsAddon } from '../binding/absent-addon';
import { coreOptions } from './options';

type CoreStream = Transform & core.ZlibReset;
type CoreFunction = (...args: unknown[]) => unknown;

const fromCore = (name: string): CoreFunction => Reflect.get(core, name) as CoreFunction;

/** Core limits only its one-shot calls. It stops working when a push destroys the stream. */
function limitOutput(stream: CoreStream, limit: number): void {
  const push = stream.push.bind(stream);
  const reset = stream.reset.bind(stream);
  let produced = 0;
  stream.push = (chunk: Buffer | null, encoding) => {
    produced += chunk?.length ?? 0;
    if (produced <= limit) return push(chunk, encoding);
    stream.destroy(bufferTooLarge(limit));
    return false;
  };
  stream.reset = () => {
    reset();
    produced = 0;
  };
}

function refuseHeaderListener(event: string | symbol): void {
  if (event === 'header') throw needsAddon("The event 'header'", loadFailure);
}

function defineClass(name: string, mode: Mode): StreamClass {
  const Core = fromCore(name) as CoreFunction | undefined;
  const Class = function (this: CoreStream, given?: StreamOptions): unknown {
    if (Core === undefined) throw needsAddon(`A ${name} stream`, loadFailure);
    if (!(this instanceof Class)) return new Class(given);
    const settings = new Settings(mode, given).refuseOutput();
    const args = [coreOptions(settings, given)];
    // Without `new`, it was called on an object, as in `Inflate.call(this)`.
    const target = new.target as CoreFunction | undefined;
    const stream = target ? (Reflect.construct(Core, args, target) as CoreStream) : this;
    if (!target) Reflect.apply(Core, this, args);
    if (settings.maxOutputLength) limitOutput(stream, settings.maxOutputLength);
    if (!mode.compress) stream.on('newListener', refuseHeaderListener);
    return stream;
  } as StreamClass;
  // Shared, so that the `engine` of an `info` result is an instance too.
  return Object.assign(Class, Core && { prototype: Core.prototype as unknown });
}

/** By the rule of native/session/decompressor.cc. */
function detect(input: Uint8Array): string {
  if (startsAsGzip(input)) return 'gunzip';
  const [first = 0, second = 0] = input;
  const isZlib = (first & 0x8f) === 8 && (first * 256 + second) % 31 === 0;
  return isZlib ? 'inflate' : 'inflateRaw';
}

/** @internal */
export function defineFamilyOnCore(className: string, functionName: string, mode: Mode): Family {
  const Class = defineClass(className, mode);
  const nameFor = (input: unknown): string =>
    mode.format === NativeFormat.Any
      ? detect(inputBytes(input ?? NO_BYTES, 'buffer'))
      : functionName;

  function sync(buffer: unknown, given?: SyncOptions): unknown {
    // With an aborted signal, core would emit an error that nobody can listen to.
    const options = { ...coreOptions(new Settings(mode, given)), signal: undefined };
    return fromCore(`${nameFor(buffer)}Sync`)(buffer, options);
  }

  function callback(buffer: unknown, second?: unknown, third?: unknown): void {
    const [given, done] = typeof second === 'function' ? [undefined, second] : [second, third];
    const settings = new Settings(mode, given as JobOptions).refuseOutput();
    const input = typeof buffer === 'string' ? Buffer.from(buffer, settings.encoding) : buffer;
    fromCore(nameFor(input))(input, coreOptions(settings), done);
  }

  const create = (options?: StreamOptions): unknown => new Class(options);
  for (const [value, name] of [
    [Class, className],
    [create, `create${className}`],
    [sync, `${functionName}Sync`],
    [callback, functionName],
  ]) {
    Object.defineProperty(value, 'name', { value: name });
  }
  return { Class, create, sync, callback } as Family;
}

/** @internal */
export function warnOfFallback(failure: string): void {
  const message = `quickflate runs on node:zlib, because its addon did not load: ${failure}.`;
  process.emitWarning(message, { code: 'QUICKFLATE_FALLBACK' });
}
