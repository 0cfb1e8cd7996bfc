// The DEFLATE family of node:zlib, and `decompress`, which also detects raw data.
import { scheduler } from '../async/scheduler';
import { defineFamilyOnCore, warnOfFallback } from '../fallback/family';
import { startDiagnostics } from './diagnostics';
import { defineFamily as defineFamilyOnAddon } from './family';
import { loadFailure } from '../binding/native';
import { NativeFormat } from '../options/settings';
import type { ZlibStream } from '../streams/zlib-stream';

// Every entry point that can start an asynchronous job loads this file.
scheduler.connect();
startDiagnostics();

const defineFamily = loadFailure === undefined ? defineFamilyOnAddon : defineFamilyOnCore;
if (loadFailure !== undefined) warnOfFallback(loadFailure);

export type Gzip = ZlibStream;
export const {
  Class: Gzip,
  create: createGzip,
  sync: gzipSync,
  callback: gzip,
} = defineFamily('Gzip', 'gzip', { compress: true, format: NativeFormat.Gzip });

export type Gunzip = ZlibStream;
export const {
  Class: Gunzip,
  create: createGunzip,
  sync: gunzipSync,
  callback: gunzip,
} = defineFamily('Gunzip', 'gunzip', { compress: false, format: NativeFormat.Gzip });

export type Deflate = ZlibStream;
export const {
  Class: Deflate,
  create: createDeflate,
  sync: deflateSync,
  callback: deflate,
} = defineFamily('Deflate', 'deflate', { compress: true, format: NativeFormat.Zlib });

export type Inflate = ZlibStream;
export const {
  Class: Inflate,
  create: createInflate,
  sync: inflateSync,
  callback: inflate,
} = defineFamily('Inflate', 'inflate', { compress: false, format: NativeFormat.Zlib });

export type DeflateRaw = ZlibStream;
export const {
  Class: DeflateRaw,
  create: createDeflateRaw,
  sync: deflateRawSync,
  callback: deflateRaw,
} = defineFamily('DeflateRaw', 'deflateRaw', { compress: true, format: NativeFormat.Raw });

export type InflateRaw = ZlibStream;
export const {
  Class: InflateRaw,
  create: createInflateRaw,
  sync: inflateRawSync,
  callback: inflateRaw,
} = defineFamily('InflateRaw', 'inflateRaw', { compress: false, format: NativeFormat.Raw });

export type Unzip = ZlibStream;
export const {
  Class: Unzip,
  create: createUnzip,
  sync: unzipSync,
  callback: unzip,
} = defineFamily('Unzip', 'unzip', { compress: false, format: NativeFormat.GzipOrZlib });

export type Decompress = ZlibStream;
export const {
  Class: Decompress,
  create: createDecompress,
  sync: decompressSync,
  callback: decompress,
} = defineFamily('Decompress', 'decompress', { compress: false, format: NativeFormat.Any });
