// Puts a pair of web streams around one of our Node streams. A TransformStream would not do: it
// cannot hold back the output of a single chunk, and a small chunk may expand a thousandfold.
import type { Transform } from 'node:stream';
import {
  ReadableStream,
  type ReadableStreamDefaultController,
  WritableStream,
  type WritableStreamDefaultController,
} from 'node:stream/web';
import { types } from 'node:util';
import { MiB, NO_BYTES } from '../base/constants';
import { invalidType, trailingJunk } from '../base/errors';
import { binary } from '../base/validate';

export type Codec = Transform & { readonly bytesWritten: number };
type Output = Uint8Array<ArrayBuffer>;

/** Copying a larger chunk would hold up the event loop, so it is read where it lies. */
const MAX_COPIED_INPUT = MiB;

/** Converts as Web IDL does for a BufferSource. */
function inputOf(chunk: unknown): Uint8Array {
  const buffer = ArrayBuffer.isView(chunk) ? chunk.buffer : chunk;
  if (!types.isArrayBuffer(buffer) || Reflect.get(buffer, 'resizable') === true) {
    throw invalidType('chunk', 'an unshared, fixed-length ArrayBuffer or a view of one', chunk);
  }
  // A detached buffer counts as empty, and allows no new view.
  if (buffer.byteLength === 0) return NO_BYTES;
  const bytes = binary(chunk, 'chunk');
  return bytes.length <= MAX_COPIED_INPUT ? Buffer.from(bytes) : bytes;
}

/** A plain array that has its whole buffer to itself. */
function outputOf(chunk: Output): Output {
  const { buffer } = chunk;
  return chunk.length === buffer.byteLength ? new Uint8Array(buffer) : new Uint8Array(chunk);
}

function asTypeError(cause: NodeJS.ErrnoException): TypeError {
  if (cause instanceof TypeError) return cause;
  return Object.assign(new TypeError(cause.message, { cause }), { code: cause.code });
}

export class WebBridge {
  readonly readable: ReadableStream<Output>;
  readonly writable: WritableStream<unknown>;
  private output!: ReadableStreamDefaultController<Output>;
  private input!: WritableStreamDefaultController;
  /** Rejects the write or close that is in progress. */
  private interrupt: ((reason: unknown) => void) | undefined = undefined;
  /** An error in the data, which the reader gets after the output that came before it. */
  private failure: TypeError | undefined = undefined;
  private isStopped = false;
  private bytesGiven = 0;

  constructor(private readonly stream: Codec) {
    this.readable = new ReadableStream<Output>(
      {
        start: (controller) => void (this.output = controller),
        pull: () => this.pull(),
        cancel: (reason) => {
          this.stop(reason);
          this.input.error(reason);
        },
      },
      { highWaterMark: 0 },
    );
    this.writable = new WritableStream<unknown>({
      start: (controller) => void (this.input = controller),
      write: (chunk) => this.write(chunk),
      close: () => this.close(),
      abort: (reason) => this.abort(reason),
    });
    // The sink's `abort` waits for the current write, which may wait for a reader that never comes.
    const { signal } = this.input as { signal?: AbortSignal };
    signal?.addEventListener('abort', () => {
      if (this.interrupt) this.abort(signal.reason);
    });
    stream.pause();
    stream.on('data', (chunk: Output) => this.deliver(chunk));
    // The Brotli decoder of older Nodes just ends at bytes that follow the data.
    stream.on('end', () => {
      if (stream.bytesWritten < this.bytesGiven) this.fail(trailingJunk());
    });
    stream.on('error', (error) => this.fail(asTypeError(error)));
  }

  private pull(): void {
    if (this.failure) this.output.error(this.failure);
    else this.stream.resume();
  }

  private deliver(chunk: Output): void {
    if (this.isStopped) return;
    // Before `enqueue`, which pulls again at once if another read is waiting.
    if (!this.stream.writableEnded) this.stream.pause();
    this.output.enqueue(outputOf(chunk));
  }

  private write(chunk: unknown): Promise<void> {
    let bytes: Uint8Array;
    try {
      bytes = inputOf(chunk);
    } catch (error) {
      this.abort(error);
      throw error;
    }
    this.bytesGiven += bytes.length;
    return this.unlessStopped((done) => {
      this.stream.write(bytes, (error) => {
        if (!error) done();
      });
    });
  }

  private close(): Promise<void> {
    return this.unlessStopped((done) => {
      // Every write is done, so the output that remains is bounded and need not wait for a reader.
      this.stream.end().resume();
      this.stream.once('end', () => {
        if (this.isStopped) return;
        this.output.close();
        done();
      });
    });
  }

  private unlessStopped(start: (done: () => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.interrupt = reject;
      start(() => {
        this.interrupt = undefined;
        resolve();
      });
    });
  }

  private fail(error: TypeError): void {
    if (this.isStopped) return;
    this.stop(error);
    this.input.error(error);
    for (let chunk; (chunk = this.stream.read() as Output | null);) {
      this.output.enqueue(outputOf(chunk));
    }
    this.failure = error;
    const isQueueEmpty = this.output.desiredSize === 0;
    if (isQueueEmpty) this.output.error(error);
  }

  private abort(reason: unknown): void {
    this.stop(reason);
    this.output.error(reason);
  }

  private stop(reason: unknown): void {
    this.isStopped = true;
    this.stream.destroy();
    this.interrupt?.(reason);
    this.interrupt = undefined;
  }
}
