// The package's main entry. Whatever node:zlib has and this does not define passes through.
import { mirrorCore } from './api/mirror';

export * from 'node:zlib';
export {
  Gzip,
  createGzip,
  gzip,
  gzipSync,
  Gunzip,
  createGunzip,
  gunzip,
  gunzipSync,
  Deflate,
  createDeflate,
  deflate,
  deflateSync,
  Inflate,
  createInflate,
  inflate,
  inflateSync,
  DeflateRaw,
  createDeflateRaw,
  deflateRaw,
  deflateRawSync,
  InflateRaw,
  createInflateRaw,
  inflateRaw,
  inflateRawSync,
  Unzip,
  createUnzip,
  unzip,
  unzipSync,
  Decompress,
  createDecompress,
  decompress,
  decompressSync,
} from './api/formats';
export { adler32, adler32Combine, crc32, crc32Combine } from './api/checksums';
export { type BoundOptions, compressBound } from './api/bound';
export {
  Deflater,
  type DeflaterOptions,
  Inflater,
  type InflaterOptions,
  type PushOptions,
} from './api/contexts';
export { type Counters, counters } from './api/counters';
export type { InfoResult } from './streams/family-types';
export { readGzipHeader } from './options/gzip-header';
export type { ZlibStream } from './streams/zlib-stream';
export type {
  BinaryInput,
  CompressCallback,
  Engine,
  Format,
  GzipHeader,
  GzipHeaderOptions,
  InputType,
  StreamOptions,
  SyncOptions,
  ZlibOptions,
} from './base/types';
export { type Versions, versions } from './api/versions';

module.exports = mirrorCore(exports as object);
