// Makes node:zlib's functions, factories and classes use this package.
import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import core from 'node:zlib';
import { defineFamily } from './api/family';
import type { StreamClass } from './streams/family-types';
import * as quickflate from './index';
import { debug } from './base/debug';
import { coreRejectsGarbage } from './base/runtime';
import { iterFactories } from './iter/transforms';
import { NativeFormat } from './options/settings';
import { REGISTERED } from './api/versions';

type Callable = (...args: unknown[]) => unknown;

const ITER = 'node:zlib/iter';

const FAMILIES = [
  ['Gzip', 'gzip', true, NativeFormat.Gzip],
  ['Gunzip', 'gunzip', false, NativeFormat.Gzip],
  ['Deflate', 'deflate', true, NativeFormat.Zlib],
  ['Inflate', 'inflate', false, NativeFormat.Zlib],
  ['DeflateRaw', 'deflateRaw', true, NativeFormat.Raw],
  ['InflateRaw', 'inflateRaw', false, NativeFormat.Raw],
  ['Unzip', 'unzip', false, NativeFormat.GzipOrZlib],
] as const;

/** Core keeps the one-shot calls whose outcome depends on which release it is. */
function unlessCoreKnowsBest(name: string, ours: Callable): Callable {
  const theirs = Reflect.get(core, name) as Callable;
  const either: Callable = (buffer, options, callback) => {
    const { rejectGarbageAfterEnd } = (options ?? {}) as quickflate.ZlibOptions;
    const isUnclear = rejectGarbageAfterEnd !== undefined && coreRejectsGarbage() === 'in part';
    return (isUnclear ? theirs : ours)(buffer, options, callback);
  };
  return Object.defineProperty(either, 'name', { value: name });
}

/** Streams and references to the class may date from before the swap. */
function shareInstances(one: unknown, other: unknown): void {
  const isOrdinaryInstance = Function.prototype[Symbol.hasInstance];
  Object.defineProperty(one, Symbol.hasInstance, {
    configurable: true,
    // Subclasses inherit this, and must not take in the other's instances.
    value(this: unknown, value: unknown): boolean {
      if (isOrdinaryInstance.call(this, value)) return true;
      return this === one && isOrdinaryInstance.call(other, value);
    },
  });
}

function replacements(): Map<string, unknown> {
  const byName = new Map<string, unknown>();
  for (const [className, name, compress, format] of FAMILIES) {
    const family = defineFamily(className, name, { compress, format, standsInForCore: true });
    Object.setPrototypeOf(family.Class.prototype, quickflate[className].prototype);
    byName.set(className, family.Class);
    byName.set(`create${className}`, family.create);
    byName.set(name, unlessCoreKnowsBest(name, family.callback as Callable));
    byName.set(`${name}Sync`, unlessCoreKnowsBest(`${name}Sync`, family.sync as Callable));
  }
  // A name that this Node lacks stays absent, so that feature tests tell the truth about it.
  if ('crc32' in core) byName.set('crc32', quickflate.crc32);
  return byName;
}

function canReplace(name: string): boolean {
  const { configurable, writable } = Object.getOwnPropertyDescriptor(core, name) ?? {};
  return configurable === true || writable === true;
}

/** It exists only under --experimental-stream-iter. */
function registerIter(): void {
  if (!isBuiltin(ITER)) return;
  const iter = process.getBuiltinModule(ITER) as Parameters<typeof iterFactories>[0];
  for (const [name, factory] of Object.entries(iterFactories(iter)))
    Reflect.set(iter, name, factory);
  debug(`patched ${ITER}`);
}

function register(): void {
  const byName = replacements();
  if (!Object.isExtensible(core) || ![...byName.keys()].every(canReplace)) {
    debug('passed over node:zlib: it cannot be changed');
    return;
  }
  for (const [className] of FAMILIES) {
    const theirs: unknown = Reflect.get(core, className);
    const ours = byName.get(className) as StreamClass;
    shareInstances(theirs, ours);
    shareInstances(ours, theirs);
  }
  // The factories are not writable. This keeps each property's attributes.
  for (const [name, value] of byName) Object.defineProperty(core, name, { value });
  Object.defineProperty(core, REGISTERED, { value: true });
  debug('patched node:zlib');
  registerIter();
  syncBuiltinESMExports();
}

if (quickflate.versions.native && !quickflate.versions.registered) register();
