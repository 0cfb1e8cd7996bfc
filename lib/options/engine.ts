// The choice of engine.
import { DEFAULT_STRATEGY } from '../base/constants';
import { environmentVariable } from '../base/environment';
import { invalidValue } from '../base/errors';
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

export function chooseEngine(
  wanted: Engine,
  compress: boolean,
  level: number,
  strategy: number,
): NativeEngine {
  if (wanted === 'zlib' && HAS_ZLIB) return NativeEngine.Zlib;
  if (!compress || (level !== 0 && strategy === DEFAULT_STRATEGY)) return NativeEngine.Fast;
  if (wanted === 'auto') return NativeEngine.Zlib;
  const reason = "must be 'auto' or 'zlib' for level 0 and for any strategy but the default";
  throw invalidValue('options.engine', reason, wanted);
}
