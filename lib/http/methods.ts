// The methods of a response, and their arguments.
import type { ServerResponse } from 'node:http';

export type Method = (...args: unknown[]) => unknown;
export type Methods = Record<'writeHead' | 'write' | 'end' | 'emit', Method> & { flush?: Method };
export type Callback = (error?: Error | null) => void;
export type Chunk = string | Uint8Array;

export const EMPTY = Buffer.alloc(0);

/**
 * V8 allocates a function that is written as `object.name = () => {}` in its old space. From there
 * it would keep the whole response alive until a full collection, and the heap would grow.
 */
export const young = (method: Method): Method => method;

export const callbackIn = (args: unknown[]): Callback | undefined =>
  args.find((value) => typeof value === 'function') as Callback | undefined;

export function uncorkFully(response: ServerResponse): void {
  for (let corks = response.writableCorked; corks > 0; corks--) response.uncork();
}

/** Bytes, or UTF-8 text. For others, `Buffer.byteLength` may guess, and accepts unknown names. */
export function chunkOf(value: unknown, encoding: unknown): Chunk {
  if (typeof value !== 'string') {
    const view = value as ArrayBufferView;
    if (view instanceof Buffer) return view;
    return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  }
  const isUtf8 = !encoding || typeof encoding !== 'string' || /^utf-?8$/.test(encoding);
  return isUtf8 ? value : Buffer.from(value, encoding as BufferEncoding);
}
