// Servers on loopback with a middleware before a handler, and raw requests to them.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import core from 'node:zlib';
import { onTestFinished } from 'vitest';

export const BROWSER = { 'accept-encoding': 'gzip, deflate, br, zstd' };

export async function listening(server): Promise<string> {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Each gives a function that sends a request, and resolves to the head and the body's stream. */
export const PROTOCOLS = {
  async http(listener) {
    const url = await listening(http.createServer(listener));
    return async (headers = BROWSER, method = 'GET') => {
      const [body] = await once(http.request(url, { headers, method }).end(), 'response');
      return { status: body.statusCode, headers: body.headers, body };
    };
  },
  async http2(listener) {
    const session = http2.connect(await listening(http2.createServer(listener)));
    onTestFinished(() => session.destroy());
    return async (headers = BROWSER, method = 'GET') => {
      const body = session.request({ ...headers, ':method': method });
      const [head] = await once(body, 'response');
      return { status: head[':status'], headers: head, body };
    };
  },
};

export const bytesOf = async (stream): Promise<Buffer> => Buffer.concat(await stream.toArray());

export const DECODERS = {
  gzip: core.gunzipSync,
  br: core.brotliDecompressSync,
  ...(core.zstdDecompressSync && { zstd: core.zstdDecompressSync }),
};

/** Gives what has come of a body that has no end yet. */
export const decodeSoFar = (coding: string, bytes: Buffer): Buffer =>
  DECODERS[coding](bytes, { finishFlush: coding === 'gzip' ? core.constants.Z_SYNC_FLUSH : 1 });

/** A shared key needs no certificate. */
const psk = Buffer.alloc(32, 1);
const TLS = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };

/** Each gives a server of HTTP/1 and a raw connection to it. */
export const TRANSPORTS = {
  async tcp(listener) {
    const server = http.createServer(listener);
    const { port } = new URL(await listening(server));
    return { server, client: net.connect(port, '127.0.0.1') };
  },
  async tls(listener) {
    const server = https.createServer({ ...TLS, pskCallback: () => psk }, listener);
    const { port } = new URL(await listening(server));
    const client = tls.connect(port, '127.0.0.1', {
      ...TLS,
      pskCallback: () => ({ psk, identity: 'test' }),
      checkServerIdentity: () => undefined,
    });
    await once(client, 'secureConnect');
    return { server, client };
  },
};

/** Splits what a connection of HTTP/1.1 has received into its answers. */
export function answersIn(raw: Buffer): { head: string; bytes: Buffer; isWhole: boolean }[] {
  let at = 0;
  const take = (length) => raw.subarray(at, (at += length));
  const takeUpTo = (end) => String(take(raw.indexOf(end, at) + end.length - at));
  const answers = [];
  while (at < raw.length) {
    const head = takeUpTo('\r\n\r\n');
    const length = /^content-length: (\d+)/im.exec(head)?.[1];
    const chunks = length ? [take(Number(length))] : [];
    let isWhole = length !== undefined && at <= raw.length;
    while (!length && !isWhole && at < raw.length) {
      const size = parseInt(takeUpTo('\r\n'), 16);
      chunks.push(take(size + 2).subarray(0, size));
      isWhole = size === 0;
    }
    answers.push({ head, bytes: Buffer.concat(chunks), isWhole });
  }
  return answers;
}
