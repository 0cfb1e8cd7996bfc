// Servers on loopback with a middleware before a handler, and raw requests to them.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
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
