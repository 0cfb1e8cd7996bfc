// Makes the end of a connection wait for the bytes that we hold, which Node knows nothing of.
import type { ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { type BackgroundBody, bodyOf } from './body';
import { type Method, young } from './methods';

/** NGHTTP2_NO_ERROR, without loading node:http2 for it. */
const NO_ERROR = 0;
const GUARD = Symbol('guard');
const SWEEPS = Symbol('sweeps');

interface Server {
  closeIdleConnections?: Method;
  /** How often that was called. `close` calls it too. */
  [SWEEPS]?: number;
}

interface HttpSocket extends Socket {
  /** The response whose turn it is. Those to pipelined requests wait behind it. */
  _httpMessage?: ServerResponse | null;
  server?: Server;
  [GUARD]?: SocketGuard;
}

/** Makes a call of the method wait wherever `obstacle` gives a promise. */
function postpone(
  target: HttpSocket | ServerHttp2Stream,
  name: 'end' | 'close',
  obstacle: (args: unknown[]) => Promise<unknown> | undefined,
): void {
  const methods = target as unknown as Record<typeof name, Method>;
  const method = methods[name];
  methods[name] = young((...args) => {
    const waiting = obstacle(args);
    if (!waiting) return method.apply(target, args);
    waiting.then(() => method.apply(target, args)).catch((error: Error) => target.destroy(error));
    return target;
  });
}

const closeOf = (response: ServerResponse): Promise<void> =>
  new Promise((resolve) => response.once('close', resolve));

function sweepsOf(server: Server | undefined): number {
  if (!server?.closeIdleConnections) return 0;
  if (server[SWEEPS] !== undefined) return server[SWEEPS];
  const { closeIdleConnections } = server;
  server.closeIdleConnections = (...args) => {
    server[SWEEPS]!++;
    return closeIdleConnections.apply(server, args);
  };
  return (server[SWEEPS] = 0);
}

/** One for the life of a socket of HTTP/1. Node's `destroySoon` goes through `end` too. */
export class SocketGuard {
  private ending: Promise<void> | undefined = undefined;
  /** Begun after the application ended the socket, so they must not keep it open. */
  private late: WeakSet<ServerResponse> | undefined = undefined;

  private constructor(private readonly socket: HttpSocket) {
    postpone(socket, 'end', () => {
      if (bodyOf(socket._httpMessage)) this.ending ??= this.sendResponses();
      return this.ending;
    });
    const destroy = (socket as unknown as { destroy: Method }).destroy;
    socket.destroy = young((...args) => {
      // A connection that the system has reported broken takes no more bytes.
      const isBroken = (args[0] as NodeJS.ErrnoException | null | undefined)?.syscall !== undefined;
      if (socket.writable && !isBroken) bodyOf(socket._httpMessage)?.hurry?.();
      return destroy.apply(socket, args);
    }) as Socket['destroy'];
  }

  static of(socket: HttpSocket): SocketGuard {
    return (socket[GUARD] ??= new SocketGuard(socket));
  }

  /** Call it when a response gets a body in the background. */
  noteBody(response: ServerResponse): void {
    if (this.ending && !this.socket.readableEnded) (this.late ??= new WeakSet()).add(response);
  }

  /**
   * A server that closes its idle connections passes over one whose end we hold. Call this at the
   * application's `end`, and its result at Node's, to make up for that.
   */
  watchSweeps(response: ServerResponse): () => void {
    const { socket } = this;
    const sweeps = sweepsOf(socket.server);
    return () => {
      if (sweepsOf(socket.server) === sweeps) return;
      response.once('finish', () => {
        if (!socket._httpMessage && response.req.complete) socket.destroySoon();
      });
    };
  }

  /** Responses that wait their turn would have been sent by now, but for the one that we hold. */
  private async sendResponses(): Promise<void> {
    const { socket } = this;
    for (let response; (response = socket._httpMessage) && !this.late?.has(response);) {
      const body = bodyOf(response);
      const isWhole = body
        ? body.isEnded || (await body.conclude?.(socket.readableEnded))
        : response.writableEnded;
      if (!isWhole || socket.destroyed) return;
      if (socket._httpMessage === response) await closeOf(response);
    }
  }
}

/** Over HTTP/2, a response's `socket.end` is that of its stream. */
export function guardStream(stream: ServerHttp2Stream, body: BackgroundBody): void {
  let ending: Promise<unknown> | undefined;
  async function send(): Promise<void> {
    if (body.isEnded || (await body.conclude?.(false))) await body.over();
  }
  postpone(stream, 'end', () => (body.isOver || stream.closed ? undefined : (ending ??= send())));
  postpone(stream, 'close', ([code = NO_ERROR]) =>
    code === NO_ERROR && body.holdsEnd ? body.over() : undefined,
  );
}
