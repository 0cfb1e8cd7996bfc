// CompressionStream and DecompressionStream of the WHATWG Compression standard.
import type * as web from 'node:stream/web';
import type { BrotliOptions } from 'node:zlib';
import * as zlib from './index';
import type { StreamOptions } from './base/types';
import { oneOf } from './base/validate';
import { type Codec, WebBridge } from './web/bridge';

export type CompressionFormat = 'gzip' | 'deflate' | 'deflate-raw' | 'brotli';
/** Those of the Node stream for the format. The standard has no such argument. */
export type CompressionOptions = StreamOptions & BrotliOptions;
export type BufferSource = ArrayBufferView | ArrayBuffer;

// With the DOM library the global types differ from Node's, though the classes are the same.
type Bytes = Uint8Array<ArrayBuffer>;
// From Node's readers, also those of a `tee`, `pipeThrough` would infer too wide a type of chunk.
type Output = { tee(): [Output, Output] } & ReadableStream<Bytes> &
  Omit<web.ReadableStream<Bytes>, 'getReader' | 'tee'>;
type Intake = WritableStream<BufferSource> & web.WritableStream<BufferSource>;

type Factories = Record<'compress' | 'decompress', (options?: CompressionOptions) => Codec>;

const FORMATS: Record<CompressionFormat, Factories> = {
  gzip: { compress: zlib.createGzip, decompress: zlib.createGunzip },
  deflate: { compress: zlib.createDeflate, decompress: zlib.createInflate },
  'deflate-raw': { compress: zlib.createDeflateRaw, decompress: zlib.createInflateRaw },
  brotli: { compress: zlib.createBrotliCompress, decompress: zlib.createBrotliDecompress },
};
const FORMAT_NAMES = Object.keys(FORMATS) as CompressionFormat[];

function factoriesOf(format: unknown): Factories {
  // Web IDL converts any value to a string before it looks it up in an enumeration.
  return FORMATS[oneOf(String(format), 'format', FORMAT_NAMES)];
}

/** Code that is written for the standard may pass anything there. */
const onlyIfObject = (options: CompressionOptions | null): CompressionOptions =>
  typeof options === 'object' && options !== null ? options : {};

export class CompressionStream {
  declare readonly [Symbol.toStringTag]: string;
  readonly #bridge: WebBridge;

  constructor(format: CompressionFormat, options: CompressionOptions = {}) {
    this.#bridge = new WebBridge(factoriesOf(format).compress(onlyIfObject(options)));
  }

  get readable(): Output {
    return this.#bridge.readable;
  }

  get writable(): Intake {
    return this.#bridge.writable;
  }
}

export class DecompressionStream {
  declare readonly [Symbol.toStringTag]: string;
  readonly #bridge: WebBridge;

  constructor(format: CompressionFormat, options: CompressionOptions = {}) {
    const strict = { ...onlyIfObject(options), rejectGarbageAfterEnd: true };
    this.#bridge = new WebBridge(factoriesOf(format).decompress(strict));
  }

  get readable(): Output {
    return this.#bridge.readable;
  }

  get writable(): Intake {
    return this.#bridge.writable;
  }
}

// The shape that Web IDL gives an interface.
for (const { prototype, name } of [CompressionStream, DecompressionStream]) {
  Object.defineProperties(prototype, {
    readable: { enumerable: true },
    writable: { enumerable: true },
    [Symbol.toStringTag]: { value: name, configurable: true },
  });
}
