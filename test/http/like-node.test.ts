// Generated sequences of calls, hooks and aborts. Each runs on bare Node too, which is the oracle.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import vm from 'node:vm';
import compression from 'quickflate/compression';
import { describe, expect, onTestFinished, test } from 'vitest';
import { digest, KiB, noise, Random, text } from '../support/data';
import { DECODERS, listening } from '../support/http';

const SEQUENCES = Number(process.env.HTTP_SEQUENCES ?? 400);
const PROSE = text(400 * KiB);
const NOISE = noise(400 * KiB);
const ForeignBytes = vm.runInNewContext('Uint8Array');
const turn = () => new Promise((resolve) => setImmediate(resolve));

function drawChunk(random: Random, protocol: string) {
  // On Node 20, HTTP/2 itself garbles text that is queued before an empty chunk.
  const size = random.pick([protocol === 'http' ? 0 : 1, 10, 2000, 30_000, 70_000, 300_000]);
  const prose = PROSE.subarray(0, size);
  return random.pick([
    () => [prose],
    () => [NOISE.subarray(0, size)],
    () => [`é${prose}`],
    () => [prose.toString('hex'), 'hex'],
    () => [new ForeignBytes(prose)],
  ])();
}

/** Each draws a call, which is given the response and a maker of callbacks. */
const BEFORE_END = [
  (random, protocol) => {
    const chunk = drawChunk(random, protocol);
    return async (response, callback) => {
      if (response.write(...chunk, callback()) || response.writableCorked) return;
      // The promise that `Writable.toWeb` relies on.
      if (response.writableNeedDrain === false) return 'false, but needs no drain';
      await once(response, 'drain');
      if (response.writableNeedDrain) return 'drained, but needs a drain';
    };
  },
  (random, protocol) => {
    const chunk = drawChunk(random, protocol);
    return (response) => void response.write(...chunk);
  },
  (random, protocol) => {
    // HTTP/2 cannot answer at all after a status that it has refused.
    const status = random.pick([200, 201, '200', 404, protocol === 'http' ? 42 : 500]);
    const headers = random.pick([[], [{ 'X-A': '1' }], [['X-A', '2']], [['X-A']]]);
    return (response) => response.writeHead(status, ...headers) === response;
  },
  () => (response) => void response.setHeader('X-B', '1'),
  () => (response) => response.removeHeader('X-B'),
  () => (response) => response.removeHeader('Content-Length'),
  () => (response) => response.addTrailers({ took: '7' }),
  () => (response) => response.flushHeaders(),
  () => (response) => response.flush?.(),
  () => (response) => response.write(42),
  () => turn,
  (random, protocol) => {
    const chunk = drawChunk(random, protocol);
    return (response) => {
      response.cork();
      response.write(...chunk);
      response.uncork();
    };
  },
];
const AFTER_END = [
  (response) => void response.setHeader('X-C', '1'),
  (response) => response.removeHeader('Content-Type'),
  (response) => response.end() === response,
];
const AFTER_END_OF_HTTP1 = [
  (response, callback) => response.write('late', callback()),
  (response, callback) => response.end('late', callback()) === response,
  (response) => response.writeHead(500),
];

function drawScript(seed: number, protocol: string) {
  const random = new Random(seed);
  const calls = Array.from({ length: random.below(6) }, () =>
    random.pick(BEFORE_END)(random, protocol),
  );
  const last = random.below(4) ? drawChunk(random, protocol) : [];
  const corks = random.below(6) === 0;
  calls.push((response, callback) => {
    // Node 22 itself loses the end of a chunked body that is still corked.
    const isNode22 = process.versions.node.startsWith('22.');
    if (corks && !isNode22) response.cork();
    while (isNode22 && response.writableCorked) response.uncork();
    return response.end(...last, callback()) === response;
  });
  const late = [...AFTER_END, ...(protocol === 'http' ? AFTER_END_OF_HTTP1 : [])];
  if (random.below(2)) calls.push(random.pick(late));
  return {
    calls,
    abortAt: random.below(5) === 0 ? random.below(calls.length + 1) : -1,
    type: random.pick(['text/plain', 'text/plain', 'text/event-stream', 'image/png']),
    coding: random.pick(['gzip', 'gzip', 'gzip', 'br', 'identity']),
    method: random.below(12) || protocol !== 'http' ? 'GET' : 'HEAD',
    hooks: { earlier: random.below(2), later: random.below(2) },
    laterHeader: random.pick([
      ['X-D', '1'],
      ['Cache-Control', 'no-transform'],
      ['Content-Type', 'text/html'],
    ]),
  };
}

function wrap(response, name, before) {
  const inner = response[name];
  response[name] = (...args) => {
    before(...args);
    return inner.apply(response, args);
  };
}

/** Gives all that the application and its hooks saw. */
async function perform(script, middleware, request, response) {
  const seen = { steps: [], callbacks: [], earlierHeads: 0, earlierEnds: 0, laterHeads: 0 };
  const closed = new Promise((resolve) => response.once('close', resolve));
  const laterWrites = [];
  let isAborted = false;
  response.on('error', () => {}).setHeader('Content-Type', script.type);
  if (script.hooks.earlier) {
    wrap(response, 'writeHead', () => seen.earlierHeads++);
    wrap(response, 'end', () => (seen.earlierEnds = 1));
  }
  middleware(request, response, () => {});
  if (script.hooks.later) {
    wrap(response, 'writeHead', () => {
      seen.laterHeads++;
      if (!response.headersSent) response.setHeader(...script.laterHeader);
    });
    wrap(response, 'write', (chunk) => laterWrites.push(chunk.length));
  }
  const abort = () => {
    isAborted = true;
    response.destroy();
    return closed;
  };
  for (const [i, call] of script.calls.entries()) {
    if (i === script.abortAt) await abort();
    const callback = () => {
      seen.callbacks[i] = [];
      // Node promises none for a call on a closed response.
      const calls = isAborted ? [] : seen.callbacks[i];
      return (error) => calls.push(error?.code);
    };
    let result;
    try {
      result = call(response, callback);
      if (result === response) result = 'itself';
      // No drain comes for a closed response.
      if (result instanceof Promise) result = await Promise.race([result, closed]);
    } catch (error) {
      result = error.code;
    }
    const { headersSent, writableEnded } = response;
    seen.steps.push(isAborted ? 'aborted' : { result, headersSent, writableEnded });
  }
  if (script.abortAt === script.calls.length) await abort();
  for (const wait of [() => closed, turn, turn]) await wait();
  if (isAborted)
    return { steps: seen.steps, earlierEnds: seen.earlierEnds, callbacks: seen.callbacks };
  return { ...seen, laterWrites };
}

/** Each gives a function that sends a request, and resolves to all that came of it. */
const CLIENTS = {
  async http(listener) {
    const url = await listening(http.createServer(listener));
    return async (headers, method) => {
      const request = http.request(url, { headers, method, agent: false }).on('error', () => {});
      const [answer] = await once(request.end(), 'response');
      const bytes = Buffer.concat(await answer.toArray());
      return { status: answer.statusCode, head: answer.headers, trailers: answer.trailers, bytes };
    };
  },
  async http2(listener) {
    const session = http2.connect(await listening(http2.createServer(listener)));
    onTestFinished(() => session.destroy());
    return async (headers) => {
      let [head, trailers] = [{}, {}];
      const stream = session.request(headers).on('response', (given) => (head = given));
      stream.on('trailers', ({ took }) => (trailers = { took }));
      const bytes = Buffer.concat(await stream.toArray());
      return { status: head[':status'], head, trailers, bytes };
    };
  },
};

describe.each(Object.keys(CLIENTS))('over %s', (protocol) => {
  test('the application and the client see what they see without the middleware', async () => {
    let handle;
    const send = await CLIENTS[protocol]((request, response) => handle(request, response));
    async function outcome(script, middleware) {
      const performed = new Promise((resolve) => {
        handle = (...exchange) => resolve(perform(script, middleware, ...exchange));
      });
      const answer = await send({ 'accept-encoding': script.coding }, script.method).catch(String);
      return { server: await performed, answer };
    }
    const ours = compression();
    let compressed = 0;
    for (let seed = 0; seed < SEQUENCES; seed++) {
      const script = drawScript(seed, protocol);
      const bare = await outcome(script, () => {});
      const { server, answer } = await outcome(script, ours);
      if (script.abortAt >= 0) {
        // Whether a callback gets an error depends on how far the bytes had come.
        const lost = (calls, i) => calls.length > server.callbacks[i].length;
        expect(bare.server.callbacks.filter(lost), `seed ${seed}`).toEqual([]);
        expect(server, `seed ${seed}`).toEqual({ ...bare.server, callbacks: server.callbacks });
        continue;
      }
      expect(server, `seed ${seed}`).toEqual(bare.server);

      const coding = answer.head['content-encoding'];
      const meaningOf = ({ status, head, trailers, bytes }, decode = (same) => same) => ({
        status,
        headers: ['content-type', 'x-a', 'x-b', 'x-c', 'x-d'].map((name) => head[name]),
        length: coding ? undefined : head['content-length'],
        // A body that is chunked only for being compressed brings its trailers along.
        trailers: bare.answer.trailers.took || !coding ? trailers : {},
        body: digest(decode(bytes)),
      });
      expect(meaningOf(answer, DECODERS[coding]), `seed ${seed}`).toEqual(meaningOf(bare.answer));
      if (coding) compressed++;
    }
    expect(compressed).toBeGreaterThan(SEQUENCES / 5);
  });
});
