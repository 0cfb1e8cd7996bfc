// Takes over a response's methods, to compress what is written to it.
//
// The head is held back until it shows how the body comes: whole, through `end` in the same tick,
// or in pieces. Only a whole body can be given a Content-Length.
import type { ServerResponse } from 'node:http';
import { nextTick } from '../async/next-tick';
import { KiB } from '../base/constants';
import { headersSent, writeAfterEnd } from '../base/errors';
import type { Coder, CoderStream } from './coders';
import { EncodedText, measurable } from './encoded-text';
import { applyHeaders, isValidStatus } from './head';
import type { Policy, Request } from './policy';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<
  'writeHead' | 'flushHeaders' | 'setHeader' | 'write' | 'end' | 'emit',
  Method
>;
type Callback = (error?: Error | null) => void;

const enum Phase {
  BeforeHead,
  HoldingHead,
  CompressingWhole,
  Streaming,
  /** Calls go straight to the response. */
  Plain,
}

/** A smaller body is compressed before an abort could save anything. */
const ABORTABLE_SIZE = 256 * KiB;

/**
 * V8 allocates a function that is written as `object.name = () => {}` in its old space. From there
 * it would keep the whole response alive until a full collection, and the heap would grow.
 */
const young = (method: Method): Method => method;

const isChunk = (value: unknown): value is string | Uint8Array =>
  typeof value === 'string' || value instanceof Uint8Array;
const callbackIn = (args: unknown[]): Callback | undefined =>
  args.find((value) => typeof value === 'function') as Callback | undefined;
const encodingOf = (value: unknown): BufferEncoding | undefined =>
  typeof value === 'string' ? (value as BufferEncoding) : undefined;

export class CompressedResponse {
  private phase = Phase.BeforeHead;
  private readonly inner: Methods;
  /** Set from the time that the head is held. */
  private coder!: Coder;
  private head: unknown[] = [];
  private stream: CoderStream | undefined = undefined;
  private abort: AbortController | undefined = undefined;
  private isEnded = false;
  private isClosed = false;

  constructor(
    private readonly request: Request,
    private readonly response: ServerResponse,
    private readonly policy: Policy,
  ) {
    const methods = response as unknown as Methods & { flush: Method; _implicitHeader?: Method };
    const { writeHead, flushHeaders, setHeader, write, end, emit } = methods;
    this.inner = { writeHead, flushHeaders, setHeader, write, end, emit };
    methods.writeHead = young((...args) => this.writeHead(args));
    methods.flushHeaders = young(() => this.flushHeaders());
    methods.setHeader = young((name, value) => this.setHeader(name, value));
    methods.write = young((...args) => this.write(args));
    methods.end = young((...args) => this.end(args));
    methods.emit = young((...args) => this.emit(args));
    methods.flush = young(() => this.flush());
    // Middleware such as express-session calls this while Node has no head, as when it is held.
    const { _implicitHeader } = methods;
    if (!_implicitHeader) return;
    methods._implicitHeader = young(() =>
      this.isLocked ? undefined : _implicitHeader.call(response),
    );
  }

  /** The application has given the head, and Node has not seen it yet. */
  private get isLocked(): boolean {
    return this.phase === Phase.HoldingHead || this.phase === Phase.CompressingWhole;
  }

  private forward(name: keyof Methods, args: unknown[]): unknown {
    return this.inner[name].apply(this.response, args);
  }

  private writeHead(args: unknown[]): unknown {
    const { response } = this;
    if (this.isLocked) throw headersSent();
    const [status, second, third] = args;
    const message = typeof second === 'string' ? second : undefined;
    if (this.phase !== Phase.BeforeHead || response.headersSent) {
      return this.forward('writeHead', args);
    }
    // Reading an HTTP/2 response's message would print a warning.
    const ownMessage = this.request.httpVersionMajor < 2 ? response.statusMessage : undefined;
    if (!isValidStatus(status, message ?? ownMessage)) return this.forward('writeHead', args);

    applyHeaders(response, message === undefined ? (third ?? second) : third);
    response.statusCode = status;
    this.head = message === undefined ? [status] : [status, message];
    const coder = this.policy.coderFor(this.request, response);
    if (!coder) {
      this.phase = Phase.Plain;
      return this.forward('writeHead', this.head);
    }
    this.coder = coder;
    this.phase = Phase.HoldingHead;
    this.showHeadersSent(true);
    if (!this.isEnded) nextTick(() => this.guarded(() => this.streamIfHolding()));
    return response;
  }

  /** To the application, a head that is held has been sent. */
  private showHeadersSent(value: boolean): void {
    Object.defineProperty(this.response, 'headersSent', { value, configurable: true });
  }

  private setHeader(name: unknown, value: unknown): unknown {
    if (this.isLocked) throw headersSent();
    return this.inner.setHeader.call(this.response, name, value);
  }

  /** Through the response's own method, so that other middleware sees the head too. */
  private beginHead(): void {
    if (this.phase !== Phase.BeforeHead) return;
    if (!this.response.headersSent) this.response.writeHead(this.response.statusCode);
    if (this.phase === Phase.BeforeHead) this.phase = Phase.Plain;
  }

  private sendHead(isCompressed: boolean, length?: number): void {
    const { response } = this;
    this.showHeadersSent(false);
    if (isCompressed) {
      response.setHeader('Content-Encoding', this.coder.name);
      response.removeHeader('Content-Length');
    }
    const isChunked = response.hasHeader('transfer-encoding') || response.hasHeader('trailer');
    if (length !== undefined && !isChunked) response.setHeader('Content-Length', length);
    this.forward('writeHead', this.head);
    this.showHeadersSent(true);
  }

  private streamIfHolding(): void {
    if (this.phase !== Phase.HoldingHead) return;
    this.phase = Phase.Plain;
    this.sendHead(true);
    if (this.isGone()) return;
    const stream = (this.stream = this.coder.stream());
    this.phase = Phase.Streaming;
    stream.on('data', (chunk) => {
      if (this.forward('write', [chunk]) === false) stream.pause();
    });
    stream.on('drain', () => this.forward('emit', ['drain']));
    stream.on('end', () => this.forward('end', []));
    stream.on('error', (error) => this.response.destroy(error));
  }

  private isGone(): boolean {
    return this.isClosed || this.response.destroyed || this.response.socket?.destroyed === true;
  }

  private flushHeaders(): void {
    this.beginHead();
    this.streamIfHolding();
    if (this.phase !== Phase.CompressingWhole) this.forward('flushHeaders', []);
  }

  private flush(): void {
    this.streamIfHolding();
    if (this.phase === Phase.Streaming && !this.isEnded) this.stream?.flush(this.coder.flushKind);
  }

  private write(args: unknown[]): unknown {
    const [chunk, encoding] = args;
    if (this.isEnded) return this.refuseAfterEnd(args);
    // Node throws for it.
    if (!isChunk(chunk)) return this.forward('write', args);
    this.beginHead();
    this.streamIfHolding();
    if (this.phase === Phase.Plain) return this.forward('write', args);
    return this.stream?.write(chunk, encodingOf(encoding) ?? 'utf8', callbackIn(args));
  }

  private refuseAfterEnd(args: unknown[]): false {
    const callback = callbackIn(args);
    const error = writeAfterEnd();
    if (callback) nextTick(() => callback(error));
    return false;
  }

  private end(args: unknown[]): unknown {
    const [chunk, encoding] = args;
    if (this.isEnded) return this.refuseAfterEnd(args);
    if (chunk && typeof chunk !== 'function' && !isChunk(chunk)) return this.forward('end', args);
    if (this.phase === Phase.Plain) return this.endPlainly(args);
    const given = isChunk(chunk) ? measurable(chunk, encodingOf(encoding)) : '';
    const length = Buffer.byteLength(given);

    const isImplicit = this.phase === Phase.BeforeHead;
    if (isImplicit && !this.response.headersSent) this.declareLength(length);
    this.isEnded = true;
    try {
      this.beginHead();
    } catch (error) {
      this.isEnded = false;
      throw error;
    }
    if (this.phase === Phase.HoldingHead && length < this.policy.threshold) {
      this.phase = Phase.Plain;
      this.sendHead(false);
    }
    if (this.phase !== Phase.HoldingHead && this.phase !== Phase.Streaming) {
      return this.endPlainly(args);
    }

    const callback = callbackIn(args);
    if (callback) this.response.once('finish', callback);
    if (this.stream) {
      this.stream.end(given, 'utf8');
    } else if (typeof given === 'string') {
      const text = new EncodedText(given, length);
      this.compressWhole(text.bytes, text);
    } else {
      this.compressWhole(given);
    }
    return this.response;
  }

  /** Node's `end` may call `write`, as HTTP/2's does. */
  private endPlainly(args: unknown[]): unknown {
    this.isEnded = false;
    const result = this.forward('end', args);
    this.isEnded = true;
    return result;
  }

  /** Node does this in `end`, but only if the head is not yet written. */
  private declareLength(length: number): void {
    const { response } = this;
    const hasBody =
      this.request.method !== 'HEAD' && response.statusCode !== 204 && response.statusCode !== 304;
    const isFramed = ['content-length', 'transfer-encoding', 'trailer'].some((name) =>
      response.hasHeader(name),
    );
    if (hasBody && !isFramed) response.setHeader('Content-Length', length);
  }

  private compressWhole(body: Uint8Array, text?: EncodedText): void {
    this.phase = Phase.CompressingWhole;
    if (this.isGone()) return;
    if (body.length >= ABORTABLE_SIZE) this.abort = new AbortController();
    this.coder.whole(body, this.abort?.signal, (error, packed) => {
      text?.release();
      if (this.isClosed) return;
      this.guarded(() => {
        if (error) throw error;
        this.phase = Phase.Plain;
        this.sendHead(true, packed.length);
        this.endPlainly([packed]);
      });
    });
  }

  /** For work that no caller waits on, where an exception would end the process. */
  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.response.destroy(error as Error);
    }
  }

  private emit(args: unknown[]): unknown {
    const { stream } = this;
    if (args[0] === 'drain' && stream) {
      stream.resume();
      // The application writes to the stream, which will say when it has room. After the end,
      // `pipeline` would take a drain for the finish.
      if (stream.writableNeedDrain || this.isEnded) return true;
    } else if (args[0] === 'close') {
      this.isClosed = true;
      this.abort?.abort();
      stream?.destroy();
      if (stream) this.phase = Phase.Plain;
    }
    return this.forward('emit', args);
  }
}
