// One server on loopback. It sends its port to its parent, and answers a message with its usage.
import { once } from 'node:events';
import http from 'node:http';
import { documentOf } from './payloads.mjs';

const HOST = '127.0.0.1';
const [kind, size, middleware = 'compression'] = process.argv.slice(2);
const documents = Array.from({ length: 16 }, () => documentOf(Number(size)));
let served = 0;
const nextDocument = () => documents[served++ % documents.length];

async function behindExpress(handler) {
  const { default: express } = await import('express');
  const { default: compression } = await import(middleware);
  return http.createServer(express().use(compression()).get('/', handler));
}

const SERVERS = {
  express: () => behindExpress((request, response) => response.json(nextDocument())),
  fixed() {
    const body = JSON.stringify(nextDocument());
    return behindExpress((request, response) => response.type('json').end(body));
  },
  async http() {
    const { default: compression } = await import(middleware);
    const compress = compression();
    return http.createServer((request, response) =>
      compress(request, response, () => {
        response.setHeader('Content-Type', 'application/json');
        response.end(JSON.stringify(nextDocument()));
      }),
    );
  },
  async fastify() {
    const { default: fastify } = await import('fastify');
    const app = fastify();
    await app.register(import('@fastify/compress'), { encodings: ['gzip'] });
    await app.get('/', async () => nextDocument()).ready();
    return app.server;
  },
  async ws() {
    const { WebSocketServer } = await import('ws');
    const server = http.createServer();
    new WebSocketServer({ server, perMessageDeflate: { threshold: 0 } }).on('connection', (peer) =>
      peer.on('message', (message) => peer.send(message)),
    );
    return server;
  },
};

const server = await SERVERS[kind]();
await once(server.listen(0, HOST), 'listening');
process.on('message', () => {
  // Node 20 cannot tell the time of one thread.
  const main = process.threadCpuUsage?.();
  process.send({
    peakMiB: process.resourceUsage().maxRSS / 1024,
    mainMicroseconds: main && main.user + main.system,
  });
});
process.on('disconnect', () => process.exit());
process.send({ host: HOST, port: server.address().port });
