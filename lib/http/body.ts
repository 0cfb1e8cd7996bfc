// A body that is compressed in the background: a stream of writes, or a large whole.
//
// All output goes to Node at once, so Node buffers what it would without us, only compressed. The
// application is told to wait while either Node or the compressor is full.
import type { ServerResponse } from 'node:http';
import { KiB } from '../base/constants';
import { streamDestroyed } from '../base/errors';
import type { Coder, CoderStream } from './coders';
import { isLive } from './compressible';
import { type Callback, type Chunk, type Methods, young } from './methods';

/** Leads to Node, past whatever was mounted after us. */
export interface Outlet {
  write(bytes: Buffer): unknown;
  /** Calls back once Node has sent what it was given. */
  afterWrites(callback: Callback): void;
  end(bytes: Buffer | undefined, callback: Callback | undefined): void;
}

/** A smaller body is compressed before an abort could save anything. */
const ABORTABLE_SIZE = 256 * KiB;

const BODY = Symbol('compressed body');
type Carrier = ServerResponse & { [BODY]: BackgroundBody };

/** Shared by all responses, which then keep one shape. */
const accessor = (name: 'writableEnded' | 'writableNeedDrain'): PropertyDescriptor => ({
  configurable: true,
  get(this: Carrier): unknown {
    return this[BODY].stateOf(name) ?? Reflect.get(Object.getPrototypeOf(this), name, this);
  },
});
const ACCESSORS = {
  writableEnded: accessor('writableEnded'),
  writableNeedDrain: accessor('writableNeedDrain'),
};

export class BackgroundBody {
  /** Set from the application's `end` until Node's. */
  holdsEnd = false;
  private stream: CoderStream | undefined = undefined;
  private abort: AbortController | undefined = undefined;
  /** The application was told to wait, and has had no 'drain' since. */
  private needsDrain = false;
  /** The same, as Node told us. */
  private isCongested = false;
  private isForwarding = false;
  /** Set once Node has the end, or the client has left. */
  private isOver = false;
  /** The response has closed after the application's `end`, which Node may not have had. */
  private isClosedAfterEnd = false;
  private readonly flushesItself: boolean;
  private isFlushPlanned = false;
  /** Of writes, in order. The first `compressedWrites` wait only for Node to have room. */
  private readonly writeCallbacks: Callback[] = [];
  private compressedWrites = 0;
  /** Those after them that wait for a flush: a live stream may be closed in a write's callback. */
  private unflushedWrites = 0;
  private endCallbacks: Callback[] = [];

  constructor(
    private readonly response: ServerResponse,
    private readonly coder: Coder,
    private readonly outlet: Outlet,
  ) {
    this.flushesItself = isLive(response.getHeader('content-type'));
    Object.defineProperty(response, BODY, { value: this, configurable: true });
    Object.defineProperties(response, ACCESSORS);
    const methods = response as unknown as Methods;
    const { emit } = methods;
    methods.emit = young((...args) => this.observe(args[0], () => emit.apply(response, args)));
  }

  /** What the application is to see, where that is not Node's own state. */
  stateOf(name: keyof typeof ACCESSORS): boolean | undefined {
    if (this.isClosedAfterEnd && name === 'writableEnded') return true;
    if (this.isForwarding || this.isOver) return undefined;
    if (name === 'writableEnded') return this.holdsEnd || undefined;
    return this.needsDrain && !this.holdsEnd && !this.response.destroyed;
  }

  write(chunk: Chunk, callback: Callback | undefined): boolean {
    // The write is done in a later call from the event loop, so one flush covers this whole turn.
    const plansFlush = this.flushesItself && !this.isFlushPlanned;
    this.isFlushPlanned ||= plansFlush;
    if (callback) this.writeCallbacks.push(callback);
    const done = (error: Error | null | undefined): void => {
      if (error) return;
      if (plansFlush) this.flush();
      if (callback) this[this.flushesItself ? 'unflushedWrites' : 'compressedWrites']++;
      if (!this.isCongested) this.confirmWrites();
    };
    const hasRoom = this.open().write(chunk, plansFlush || callback ? done : undefined);
    this.needsDrain ||= !hasRoom || this.isCongested;
    return !this.needsDrain;
  }

  flush(): void {
    this.isFlushPlanned = false;
    if (!this.holdsEnd && !this.isOver) {
      this.stream?.flush(this.coder.flushKind, () => this.confirmOnceSent());
    }
  }

  end(chunk: Chunk, callback: Callback | undefined): void {
    this.holdsEnd = true;
    this.callAtEnd(callback);
    if (this.stream) {
      this.stream.end(chunk);
      return;
    }
    if (chunk.length >= ABORTABLE_SIZE) this.abort = new AbortController();
    this.coder.whole(chunk, this.abort?.signal, (error, packed) => {
      if (this.isOver) return;
      if (error) this.response.destroy(error);
      else this.handOver(packed);
    });
  }

  callAtEnd(callback: Callback | undefined): void {
    if (callback) this.endCallbacks.push(callback);
  }

  private open(): CoderStream {
    return (this.stream ??= this.coder
      .stream()
      .on('data', (bytes: Buffer) => this.send(bytes))
      .on('drain', () => this.drainIfDue())
      .on('end', () => this.handOver(undefined))
      .on('error', (error) => this.response.destroy(error)));
  }

  private send(bytes: Buffer): void {
    this.forwarding(() => {
      this.isCongested = this.outlet.write(bytes) === false;
    });
    this.drainIfDue();
  }

  private drainIfDue(): void {
    const isFull = this.isCongested || this.stream?.writableNeedDrain;
    if (this.needsDrain && !isFull && !this.isOver) this.response.emit('drain');
  }

  private handOver(rest: Buffer | undefined): void {
    if (!this.holdsEnd) return;
    this.holdsEnd = false;
    this.isOver = true;
    this.compressedWrites = this.writeCallbacks.length;
    const confirm: Callback = (error) => this.confirmEnd(error);
    const isAwaited = this.endCallbacks.length > 0;
    this.forwarding(() => this.outlet.end(rest, isAwaited ? confirm : undefined));
  }

  /** No caller waits on this work, so an exception would end the process. */
  private forwarding(action: () => void): void {
    this.isForwarding = true;
    try {
      action();
    } catch (error) {
      this.response.destroy(error as Error);
    } finally {
      this.isForwarding = false;
    }
  }

  private confirmOnceSent(): void {
    const count = this.unflushedWrites;
    if (count === 0 || this.isOver) return;
    this.unflushedWrites = 0;
    const confirm: Callback = (error) => {
      if (error || this.isOver) return;
      this.compressedWrites += count;
      this.confirmWrites();
    };
    this.forwarding(() => this.outlet.afterWrites(confirm));
  }

  private confirmWrites(): void {
    while (this.compressedWrites > 0) {
      this.compressedWrites--;
      this.writeCallbacks.shift()?.(null);
    }
  }

  private confirmEnd(error?: Error | null): void {
    this.confirmWrites();
    for (const callback of this.endCallbacks.splice(0)) {
      if (error) callback(error);
      else callback();
    }
  }

  private observe(event: unknown, emit: () => unknown): unknown {
    if (event === 'drain') {
      this.isCongested = false;
      this.confirmWrites();
      // After the end, `pipeline` would take a drain for the finish.
      if (this.stream?.writableNeedDrain || this.holdsEnd) return true;
      this.needsDrain = false;
    } else if (event === 'finish' && this.isOver) {
      this.confirmWrites();
    } else if (event === 'close') {
      this.close();
    }
    return emit();
  }

  /** Earlier middleware still gets its `end`, and every callback still comes. */
  private close(): void {
    this.abort?.abort();
    this.stream?.destroy();
    const { holdsEnd } = this;
    const writeCallbacks = this.writeCallbacks.splice(0);
    this.handOver(undefined);
    this.isClosedAfterEnd = holdsEnd;
    this.isOver = true;
    this.compressedWrites = 0;
    for (const callback of writeCallbacks) callback(streamDestroyed());
    this.confirmEnd(holdsEnd ? streamDestroyed() : undefined);
  }
}
