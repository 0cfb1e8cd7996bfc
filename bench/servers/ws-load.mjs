// Keeps one message in flight on each connection to an echo server. Its frames are compressed
// beforehand and replies are only counted, so that the client costs little and the same for both.
import { once } from 'node:events';
import http from 'node:http';
import zlib from 'node:zlib';
import { messagesOf } from './payloads.mjs';

const COMPRESSED_BINARY = 0xc2;
const MASKED = 0x80;
const LONG_LENGTH = 126;

/** One connection's frames, with context takeover. The first needs no history, so they can loop. */
function framesOf(size) {
  const messages = messagesOf(size);
  return messages.map((message, i) => {
    const history = Buffer.concat(messages.slice(0, i)).subarray(-32768);
    const options = { finishFlush: zlib.constants.Z_SYNC_FLUSH, dictionary: history };
    const payload = zlib.deflateRawSync(message, options).subarray(0, -4);
    const { length } = payload;
    const lengthBytes =
      length < LONG_LENGTH ? [MASKED | length] : [MASKED | LONG_LENGTH, length >> 8, length];
    return Buffer.from([COMPRESSED_BINARY, ...lengthBytes, 0, 0, 0, 0, ...payload]);
  });
}

function isWholeFrame(bytes) {
  if (bytes[0] !== COMPRESSED_BINARY) throw new Error('The reply is not a compressed message');
  const size = bytes[1] === LONG_LENGTH ? 4 + (bytes[2] << 8) + bytes[3] : 2 + bytes[1];
  return bytes.length === size;
}

async function connect({ host, port }) {
  const headers = {
    connection: 'upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': 13,
    'sec-websocket-key': Buffer.alloc(16).toString('base64'),
    'sec-websocket-extensions': 'permessage-deflate',
  };
  const [, socket] = await once(http.get({ host, port, headers, agent: false }), 'upgrade');
  return socket.setNoDelay();
}

export async function loadWebSockets(address, { size, connections, seconds }) {
  const frames = framesOf(size);
  const sockets = await Promise.all(Array.from({ length: connections }, () => connect(address)));
  const latencies = [];
  const start = performance.now();
  const converse = (socket) => {
    let reply = Buffer.alloc(0);
    let sent = 0;
    let sentAt;
    const send = () => {
      sentAt = performance.now();
      if (sentAt - start < seconds * 1000) socket.write(frames[sent++ % frames.length]);
      else socket.end();
    };
    socket.on('data', (chunk) => {
      reply = reply.length > 0 ? Buffer.concat([reply, chunk]) : chunk;
      if (!isWholeFrame(reply)) return;
      reply = reply.subarray(0, 0);
      latencies.push(performance.now() - sentAt);
      send();
    });
    send();
    return once(socket, 'close');
  };
  await Promise.all(sockets.map(converse));
  const perSecond = (latencies.length / (performance.now() - start)) * 1000;
  return {
    perSecond,
    p99: Float64Array.from(latencies).sort()[Math.floor(latencies.length * 0.99)],
  };
}
