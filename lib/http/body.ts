// A body that is compressed in the background, so that Node gets its end later than we do.
import type { ServerResponse } from 'node:http';
import { streamDestroyed } from '../base/errors';
import type { Coder } from './coders';
import type { Callback, Chunk } from './methods';

/** Leads to Node, past whatever was mounted after us. */
export interface Outlet {
  write(bytes: Buffer, callback?: Callback): unknown;
  end(bytes: Buffer | undefined, callback: Callback | undefined): void;
}

const BODY = Symbol('compressed body');
type Carrier = ServerResponse & { [BODY]?: BackgroundBody };

export const bodyOf = (response: Carrier | null | undefined): BackgroundBody | undefined =>
  response?.[BODY];

/** Shows the body's state where it has one, or else Node's. Shared, responses keep one shape. */
export const stateAccessor = (name: 'writableEnded' | 'writableNeedDrain'): PropertyDescriptor => ({
  configurable: true,
  get(this: Carrier): unknown {
    return this[BODY]?.[name] ?? Reflect.get(Object.getPrototypeOf(this), name, this);
  },
});
const WRITABLE_ENDED = stateAccessor('writableEnded');

export abstract class BackgroundBody {
  /** Whether the application has ended it. */
  isEnded = false;
  /** Set once Node has the end, or the client has left. */
  isOver = false;
  protected isForwarding = false;
  /** The response has closed after the application's `end`, which Node may not have had. */
  private isClosedAfterEnd = false;
  private endCallbacks: Callback[] | undefined = undefined;
  private whenOver: (() => void)[] | undefined = undefined;

  constructor(
    protected readonly response: ServerResponse,
    protected readonly coder: Coder,
    protected readonly outlet: Outlet,
  ) {
    (response as Carrier)[BODY] = this;
    Object.defineProperty(response, 'writableEnded', WRITABLE_ENDED);
  }

  /** From the application's `end` until Node's. */
  get holdsEnd(): boolean {
    return this.isEnded && !this.isOver;
  }

  get writableEnded(): true | undefined {
    return this.isClosedAfterEnd || (this.holdsEnd && !this.isForwarding) || undefined;
  }

  get writableNeedDrain(): boolean | undefined {
    return undefined;
  }

  end(chunk: Chunk, callback: Callback | undefined): void {
    this.isEnded = true;
    this.callAtEnd(callback);
    this.compressLast(chunk);
  }

  callAtEnd(callback: Callback | undefined): void {
    if (callback) (this.endCallbacks ??= []).push(callback);
  }

  /** Resolves once Node has the end, or the client has left. */
  over(): Promise<void> {
    return new Promise((resolve) =>
      this.isOver ? resolve() : (this.whenOver ??= []).push(resolve),
    );
  }

  flush?(): void;
  /**
   * For a connection that is to end before the body has. Resolves once Node has sent what was
   * written, and gives whether that has made the body whole.
   */
  conclude?(isByClient: boolean): Promise<boolean>;
  /** Gives Node at once what it can, as the connection is about to be destroyed. */
  hurry?(): void;

  protected abstract compressLast(chunk: Chunk): void;

  protected handOver(rest: Buffer | undefined): void {
    if (!this.holdsEnd) return;
    this.setOver();
    const confirm: Callback | undefined = this.endCallbacks && ((error) => this.confirmEnd(error));
    this.forwarding(() => this.outlet.end(rest, confirm));
  }

  /** No caller waits on this work, so an exception would end the process. */
  protected forwarding(action: () => void): void {
    this.isForwarding = true;
    try {
      action();
    } catch (error) {
      this.response.destroy(error as Error);
    } finally {
      this.isForwarding = false;
    }
  }

  protected confirmEnd(error?: Error | null): void {
    for (const callback of this.endCallbacks?.splice(0) ?? []) {
      if (error) callback(error);
      else callback();
    }
  }

  /** Earlier middleware still gets its `end`, and every callback still comes. */
  protected close(): void {
    const { holdsEnd } = this;
    this.handOver(undefined);
    this.isClosedAfterEnd = holdsEnd;
    this.setOver();
    this.confirmEnd(holdsEnd ? streamDestroyed() : undefined);
  }

  private setOver(): void {
    this.isOver = true;
    if (this.whenOver) for (const resolve of this.whenOver.splice(0)) resolve();
  }
}
