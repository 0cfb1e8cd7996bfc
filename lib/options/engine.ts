// The choice of engine.
import { environmentVariable } from '../base/environment';
import type { Engine } from '../base/types';
import { facts } from '../binding/native';

export const ENGINES: readonly Engine[] = ['auto', 'zlib', 'fast'];

/** The values of native/common/codec.h. */
export const enum NativeEngine {
  Zlib,
  Fast,
}

function engineFromEnvironment(): Engine {
  const name = environmentVariable('QUICKFLATE_ENGINE');
  if (name === 'zlib') return name;
  if (name !== '' && name !== 'auto') {
    process.emitWarning(`QUICKFLATE_ENGINE=${JSON.stringify(name)} is ignored: use auto or zlib`);
  }
  return 'auto';
}

export const DEFAULT_ENGINE = engineFromEnvironment();

/** False where neither the system nor the runtime has one for the addon, as with Bun on musl. */
export const HAS_ZLIB = facts.zlib !== undefined;

/** `auto` is the fast engine. So is `zlib` where there is none, for the jobs that core cannot take. */
export function chooseEngine(wanted: Engine): NativeEngine {
  return wanted === 'zlib' && HAS_ZLIB ? NativeEngine.Zlib : NativeEngine.Fast;
}
