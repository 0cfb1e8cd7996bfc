// Sends each message to many streams in turn, as a chat server does, and prints the figures.
// No sockets are involved. The latency is that of one stream's write and flush.
import zlib from 'node:zlib';
import { messagesOf } from './payloads.mjs';

const HISTORY = 32 * 1024;
const [size, connections, seconds] = process.argv.slice(2).map(Number);
const messages = messagesOf(size);
const history = Buffer.concat(messages.splice(0, HISTORY / size));
const streams = Array.from({ length: connections }, () => zlib.createDeflateRaw().resume());

async function broadcast(message, latencies = []) {
  for (const stream of streams) {
    const before = performance.now();
    stream.write(message);
    await new Promise((resolve) => stream.flush(zlib.constants.Z_SYNC_FLUSH, resolve));
    latencies.push(performance.now() - before);
  }
}

await broadcast(history);
await broadcast(messages.pop());
const latencies = [];
const start = performance.now();
for (let i = 0; performance.now() - start < seconds * 1000; i++) {
  await broadcast(messages[i % messages.length], latencies);
}
const figures = {
  perSecond: (latencies.length / (performance.now() - start)) * 1000,
  p99: Float64Array.from(latencies).sort()[Math.floor(latencies.length * 0.99)],
  peakMiB: process.resourceUsage().maxRSS / 1024,
};
console.log(JSON.stringify(figures));
