// Every callback function, returning a promise.
import { promisify } from 'node:util';
import core from 'node:zlib';
import * as formats from './api/formats';
import type { Input, Result } from './base/types';

export const gzip = promisify(formats.gzip);
export const gunzip = promisify(formats.gunzip);
export const deflate = promisify(formats.deflate);
export const inflate = promisify(formats.inflate);
export const deflateRaw = promisify(formats.deflateRaw);
export const inflateRaw = promisify(formats.inflateRaw);
export const unzip = promisify(formats.unzip);
export const decompress = promisify(formats.decompress);

export const brotliCompress = promisify(core.brotliCompress);
export const brotliDecompress = promisify(core.brotliDecompress);

type ZstdFunction = (buffer: Input, options?: object) => Promise<Result>;

function ifCoreHas(name: string): ZstdFunction | undefined {
  const callback: unknown = Reflect.get(core, name);
  return typeof callback === 'function' ? (promisify(callback) as ZstdFunction) : undefined;
}

/** Undefined before Node 22.15. */
export const zstdCompress = ifCoreHas('zstdCompress');
/** Undefined before Node 22.15. */
export const zstdDecompress = ifCoreHas('zstdDecompress');
