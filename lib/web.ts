// CompressionStream and DecompressionStream of the WHATWG Compression standard.
import type { ReadableStream, WritableStream } from 'node:stream/web';
import * as zlib from './index';
import { oneOf } from './base/validate';
import { WebBridge } from './web/bridge';

export type CompressionFormat = 'gzip' | 'deflate' | 'deflate-raw';
export type BufferSource = ArrayBufferView | ArrayBuffer;

const FORMATS = {
  gzip: { compress: zlib.createGzip, decompress: zlib.createGunzip },
  deflate: { compress: zlib.createDeflate, decompress: zlib.createInflate },
  'deflate-raw': { compress: zlib.createDeflateRaw, decompress: zlib.createInflateRaw },
};
const FORMAT_NAMES = Object.keys(FORMATS) as CompressionFormat[];

function factoriesOf(format: unknown): (typeof FORMATS)[CompressionFormat] {
  // Web IDL converts any value to a string before it looks it up in an enumeration.
  return FORMATS[oneOf(String(format), 'format', FORMAT_NAMES)];
}

export class CompressionStream {
  declare readonly [Symbol.toStringTag]: string;
  readonly #bridge: WebBridge;

  constructor(format: CompressionFormat) {
    this.#bridge = new WebBridge(factoriesOf(format).compress());
  }

  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    return this.#bridge.readable;
  }

  get writable(): WritableStream<BufferSource> {
    return this.#bridge.writable;
  }
}

export class DecompressionStream {
  declare readonly [Symbol.toStringTag]: string;
  readonly #bridge: WebBridge;

  constructor(format: CompressionFormat) {
    this.#bridge = new WebBridge(factoriesOf(format).decompress({ rejectGarbageAfterEnd: true }));
  }

  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    return this.#bridge.readable;
  }

  get writable(): WritableStream<BufferSource> {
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
