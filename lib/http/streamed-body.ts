// A body that comes in writes, and goes through a compressing stream.
//
// All output goes to Node at once, so Node buffers what it would without us, only compressed. The
// application is told to wait while either Node or the compressor is full.
import type { ServerResponse } from 'node:http';
import { Queue } from '../base/queue';
import { streamDestroyed } from '../base/errors';
import { BackgroundBody, type Outlet, stateAccessor } from './body';
import type { Coder, CoderStream } from './coders';
import { type Callback, type Chunk, EMPTY, type Methods, uncorkFully, young } from './methods';
import { PauseWatch } from './pauses';
import { SmallWrites } from './small-writes';

interface AwaitedWrite {
  readonly callback: Callback;
  next: AwaitedWrite | undefined;
}

const WRITABLE_NEED_DRAIN = stateAccessor('writableNeedDrain');

export class StreamedBody extends BackgroundBody {
  private readonly stream: CoderStream;
  private readonly pauses = new PauseWatch(this);
  private readonly input = new SmallWrites((chunk) => this.compress(chunk));
  private writes = 0;
  /** The application was told to wait, and has had no 'drain' since. */
  private needsDrain = false;
  /** The same, as Node told us. */
  private isCongested = false;
  private isFlushed = true;
  /** The application has ended the connection first, so the client must not see a whole body. */
  private isCutOff = false;
  /** A callback waits until its write has been sent, as it may close the connection. */
  private readonly awaited = new Queue<AwaitedWrite>();
  /** How many of them no flush covers yet. */
  private unflushedCallbacks = 0;

  constructor(
    response: ServerResponse,
    coder: Coder,
    outlet: Outlet,
    /** What is still to come of the length that the application stated, if it did. */
    private missing: number | undefined,
  ) {
    super(response, coder, outlet);
    Object.defineProperty(response, 'writableNeedDrain', WRITABLE_NEED_DRAIN);
    const methods = response as unknown as Methods;
    const { emit } = methods;
    methods.emit = young((...args) => this.observe(args[0], () => emit.apply(response, args)));
    this.stream = coder
      .stream()
      .on('data', (bytes: Buffer) => this.send(bytes))
      .on('drain', () => this.drainIfDue())
      .on('end', () => this.handOver(undefined))
      .on('error', (error) => response.destroy(error));
  }

  override get writableNeedDrain(): boolean | undefined {
    if (this.isForwarding || this.isOver) return undefined;
    return this.needsDrain && !this.isEnded && !this.response.destroyed;
  }

  write(chunk: Chunk, callback: Callback | undefined): boolean {
    this.isFlushed = false;
    if (this.missing !== undefined) this.missing -= Buffer.byteLength(chunk);
    this.writes++;
    if (callback) {
      this.awaited.push({ callback, next: undefined });
      this.unflushedCallbacks++;
    }
    this.input.add(chunk, this.stream.writableLength > 0);
    this.needsDrain ||= this.stream.writableNeedDrain || this.isCongested;
    return !this.needsDrain;
  }

  override flush(): void {
    if (this.isFlushed || this.isEnded || this.isOver) return;
    this.input.release();
    const count = this.unflushedCallbacks;
    this.isFlushed = true;
    this.unflushedCallbacks = 0;
    if (count === 0) this.stream.flush(this.coder.flushKind);
    else this.flushAndSend(() => this.confirmWrites(count));
  }

  /** An empty write is done in a later call from the event loop, with or without the addon. */
  nextTurn(callback: () => void): void {
    if (this.isEnded || this.isOver) callback();
    else this.stream.write(EMPTY, () => callback());
  }

  override async conclude(isByClient: boolean): Promise<boolean> {
    // A handler that only waited for the compressor would have been done before the client's end.
    for (let seen = -1; isByClient && seen !== this.writes && !this.isEnded && !this.isOver;) {
      seen = this.writes;
      await this.sent();
      await new Promise<void>((resolve) => this.nextTurn(resolve));
    }
    if (this.isEnded || this.isOver) return this.isEnded;
    // Without us, the client would have known the body's end by its length, or by the connection's.
    const endsWithConnection = !isByClient && !this.response.chunkedEncoding;
    if (this.missing === undefined ? endsWithConnection : this.missing <= 0) {
      this.end(EMPTY, undefined);
      return true;
    }
    this.isCutOff = true;
    await this.sent();
    return false;
  }

  protected compressLast(chunk: Chunk): void {
    if (this.isCutOff) return;
    this.input.release();
    this.stream.end(chunk);
  }

  protected override confirmEnd(error?: Error | null): void {
    this.confirmWrites(Infinity, error ?? null);
    super.confirmEnd(error);
  }

  protected override close(): void {
    this.stream.destroy();
    this.confirmWrites(Infinity, streamDestroyed());
    super.close();
  }

  private compress(chunk: Chunk): void {
    this.pauses.noteWrite(chunk.length);
    this.stream.write(chunk, this.afterWrite);
  }

  private readonly afterWrite = (): void => {
    if (this.isEnded || this.isOver) return;
    this.input.release();
    if (this.unflushedCallbacks > 0) this.flush();
    this.pauses.noteCompressed();
  };

  private sent(): Promise<void> {
    uncorkFully(this.response);
    // The callbacks of writes come first.
    this.flush();
    return Promise.race([this.over(), new Promise<void>((sent) => this.flushAndSend(sent))]);
  }

  /** Calls back once Node has sent all that is written by now, unless the body is over first. */
  private flushAndSend(callback: () => void): void {
    const confirm: Callback = (error) => {
      if (!error && !this.isOver) callback();
    };
    this.stream.flush(this.coder.flushKind, () => {
      if (!this.isOver) this.forwarding(() => this.outlet.write(EMPTY, confirm));
    });
  }

  private send(bytes: Buffer): void {
    this.forwarding(() => {
      this.isCongested = this.outlet.write(bytes) === false;
    });
    this.drainIfDue();
  }

  private drainIfDue(): void {
    const isFull = this.isCongested || this.stream.writableNeedDrain;
    if (this.needsDrain && !isFull && !this.isOver) this.response.emit('drain');
  }

  private confirmWrites(count: number, error: Error | null = null): void {
    for (let left = count; left > 0 && this.awaited.first; left--) {
      const { callback } = this.awaited.shift()!;
      callback(error);
    }
  }

  private observe(event: unknown, emit: () => unknown): unknown {
    if (event === 'drain') {
      this.isCongested = false;
      // After the end, `pipeline` would take a drain for the finish.
      if (this.stream.writableNeedDrain || this.holdsEnd) return true;
      this.needsDrain = false;
      this.pauses.noteDrain();
    } else if (event === 'finish' && this.isOver) {
      this.confirmWrites(Infinity);
    } else if (event === 'close') {
      this.close();
    }
    return emit();
  }
}
