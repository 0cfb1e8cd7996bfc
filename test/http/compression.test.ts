// The middleware, through real servers. Core decodes what it sends.
import { once } from 'node:events';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import core from 'node:zlib';
import express from 'express';
import zlib from 'quickflate';
import compression from 'quickflate/compression';
import { describe, expect, test, vi } from 'vitest';
import { runNode } from '../support/child';
import { digest, KiB, MiB, noise, split, text } from '../support/data';
import { drain } from '../support/gzip-files';
import { BROWSER, bytesOf, DECODERS, PROTOCOLS } from '../support/http';
import { openSessions } from '../support/sessions';

const page = text(30_000);
const small = text(1500);
const TYPE = { 'content-type': 'text/html' };
const withHeader = (name, value) => (response) => {
  response.setHeader(name, value);
  response.end(page);
};
const sending = (body) => (response) => response.end(body);

describe.each(Object.keys(PROTOCOLS))('over %s', (protocol) => {
  function serve(handler, options = {}) {
    const middleware = compression(options);
    return PROTOCOLS[protocol]((request, response) =>
      middleware(request, response, () => {
        response.setHeader('Content-Type', 'text/plain');
        handler(response);
      }),
    );
  }
  async function answer(handler, options = {}, ...request) {
    const { body, ...head } = await (await serve(handler, options))(...request);
    return { ...head, bytes: await bytesOf(body) };
  }

  test('an unknown encoding throws, and leaves the response to be ended', async () => {
    const { bytes } = await answer((response) => {
      try {
        response.end(String(page), 'bogus');
      } catch (error) {
        response.end(error.code);
      }
    });
    expect(String(bytes)).toBe('ERR_UNKNOWN_ENCODING');
  });

  test.each([
    ['a buffer', sending(small)],
    ['a string', (response) => response.end(small.toString('hex'), 'hex')],
    ['with its plain length', (r) => (r.setHeader('Content-Length', small.length), r.end(small))],
  ])("a small whole body, %s, gets our engine's gzip and a length", async (_, handler) => {
    const { headers, bytes } = await answer(handler);
    expect(headers).toMatchObject({
      'content-encoding': 'gzip',
      'content-length': String(bytes.length),
      vary: 'Accept-Encoding',
    });
    expect(digest(core.gunzipSync(bytes))).toBe(digest(small));
    expect(digest(bytes)).toBe(digest(zlib.gzipSync(small)));
  });

  test.each([
    [2 * KiB, 'no', true],
    [2 * KiB + 1, 'no', false],
    [2000, 'an', false],
  ])(
    'a whole body of %i bytes, after %s explicit head, has a length: %s',
    async (size, head, has) => {
      const body = text(size);
      const { headers, bytes } = await answer((response) => {
        if (head === 'an') response.writeHead('200', { 'Content-Length': size });
        response.end(body);
      });
      expect(headers['content-length']).toBe(has ? String(bytes.length) : undefined);
      expect(digest(core.gunzipSync(bytes))).toBe(digest(body));
    },
  );

  test.each(['Content-Digest', 'Repr-Digest'])(
    '%s goes only where it would be false',
    async (name) => {
      const handler = withHeader(name, 'sha-256=:AAAA:');
      const answers = [await answer(handler), await answer(handler, {}, {})];
      expect(answers.map(({ headers }) => name.toLowerCase() in headers)).toEqual([false, true]);
    },
  );

  test('a 304 varies though it has lost its type', async () => {
    const { headers } = await answer((response) => {
      response.removeHeader('Content-Type');
      response.writeHead(304).end();
    });
    expect(headers.vary).toBe('Accept-Encoding');
  });

  test('filter: false and brotli: null mean the defaults', async () => {
    const options = { filter: false, brotli: null, zstd: null };
    const { bytes } = await answer(sending(page), options, { 'accept-encoding': 'br' });
    expect(digest(core.brotliDecompressSync(bytes))).toBe(digest(page));
  });

  test.each([{ info: true }, { maxOutputLength: 10 }, { defaultEncoding: 'hex' }])(
    '%j does nothing',
    async (idle) => {
      const options = { ...idle, brotli: idle, zstd: idle };
      for (const [coding, decode] of Object.entries(DECODERS)) {
        for (const body of [text(2000), text(300 * KiB)]) {
          const inPieces = (response) => (response.write(String(body)), response.end());
          for (const handler of [sending(String(body)), inPieces]) {
            const { bytes } = await answer(handler, options, { 'accept-encoding': coding });
            expect(digest(decode(bytes))).toBe(digest(body));
          }
        }
      }
    },
  );

  test('Writable.toWeb loses nothing', async () => {
    const data = noise(6 * MiB);
    const piped = [];
    const { bytes } = await answer((response) => {
      const source = Readable.toWeb(Readable.from(split(data, 8 * KiB)));
      piped.push(source.pipeTo(Writable.toWeb(response)));
    });
    await Promise.all(piped);
    expect(digest(core.gunzipSync(bytes))).toBe(digest(data));
  });

  test('texts that are compressed at the same time keep their own bytes', async () => {
    const bodies = Array.from({ length: 90 }, (_, i) => `é${i} `.repeat(900 * (1 + (i % 40))));
    const request = await serve((response) => response.end(bodies[response.req.headers.body]));
    const fetched = async (i) => {
      const { body } = await request({ ...BROWSER, body: String(i) });
      return digest(core.gunzipSync(await bytesOf(body)));
    };
    for (let round = 0; round < 2; round++) {
      expect(await Promise.all(bodies.map((_, i) => fetched(i)))).toEqual(
        bodies.map((body) => digest(Buffer.from(body))),
      );
    }
  });

  test.each([
    ['deflate', core.inflateSync],
    ['br', core.brotliDecompressSync],
    ...(core.zstdDecompressSync ? [['zstd', core.zstdDecompressSync]] : []),
  ])('%s works, whole and in pieces', async (coding, decode) => {
    const inPieces = (response) => Readable.from(split(page, 7000)).pipe(response);
    for (const handler of [sending(page), inPieces]) {
      const { headers, bytes } = await answer(handler, {}, { 'accept-encoding': coding });
      expect(headers['content-encoding']).toBe(coding);
      expect(digest(decode(bytes))).toBe(digest(page));
    }
  });

  test.each([
    ['no-transform', withHeader('Cache-Control', 'public, No-Transform'), {}],
    ['an image', withHeader('Content-Type', 'image/png'), {}],
    ['a range', withHeader('Content-Range', 'bytes 0-29999/50000'), {}],
    ['status 206', (response) => response.writeHead(206).end(page), {}],
    ['a small body', sending(page), { threshold: '30kb' }],
    [
      'a small stated length',
      (r) => r.writeHead(200, { 'Content-Length': page.length }).end(page),
      { threshold: 30_001 },
    ],
    ['what the filter refuses', sending(page), { filter: () => false }],
  ])('%s is left alone', async (_, handler, options) => {
    const { headers, bytes } = await answer(handler, options);
    expect(headers['content-encoding']).toBe(undefined);
    expect(digest(bytes)).toBe(digest(page));
  });

  test('a body that is encoded already is left alone', async () => {
    const { headers, bytes } = await answer(withHeader('Content-Encoding', 'br'));
    expect([headers['content-encoding'], digest(bytes)]).toEqual(['br', digest(page)]);
  });

  test.each([
    [204, 'GET'],
    [304, 'GET'],
    [200, 'HEAD'],
  ])('%i to %s varies, and has no coding', async (status, method) => {
    const handler = (response) => response.writeHead(status).end();
    const { headers, bytes } = await answer(handler, { threshold: 0 }, BROWSER, method);
    expect(headers).toMatchObject({ vary: 'Accept-Encoding' });
    expect([headers['content-encoding'], bytes.length]).toEqual([undefined, 0]);
  });

  test.each([
    ['Origin', 'Origin, Accept-Encoding'],
    ['accept-encoding', 'accept-encoding'],
    ['*', '*'],
  ])('Vary: %s becomes %s', async (given, expected) => {
    expect((await answer(withHeader('Vary', given))).headers.vary).toBe(expected);
  });

  test.each([
    [{ 'Set-Cookie': ['a=1', 'b=2'] }],
    [['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']],
    [Object.entries({ 'Set-Cookie': 'a=1', 'set-cookie': 'b=2' })],
  ])('writeHead takes %j', async (given) => {
    const { status, headers } = await answer((r) => r.writeHead(201, given).end(page));
    expect([status, headers['set-cookie']]).toEqual([201, ['a=1', 'b=2']]);
  });

  test('after end the head counts as sent, and later writes are refused', async () => {
    const seen = [];
    const finished = [];
    const { bytes } = await answer((response) => {
      finished.push(new Promise((resolve) => response.end(page, resolve)));
      seen.push(response.headersSent);
      try {
        response.setHeader('Late', '1');
      } catch (error) {
        seen.push(error.code);
      }
      seen.push(response.write('more', (error) => seen.push(error.code)));
      seen.push(response.end('again') === response);
    });
    await Promise.all(finished);
    expect(seen).toEqual([
      true,
      expect.stringMatching(/^ERR_HTTP2?_HEADERS_SENT$/),
      false,
      true,
      'ERR_STREAM_WRITE_AFTER_END',
    ]);
    expect(digest(core.gunzipSync(bytes))).toBe(digest(page));
  });

  test('each flushed event arrives before the next is written', async () => {
    let events;
    const send = await serve((response) => {
      events = response.writeHead(200, { 'Content-Type': 'text/event-stream' });
      response.flushHeaders();
    });
    const { headers, body } = await send();
    expect(headers['content-encoding']).toBe('gzip');
    const received = body.pipe(core.createGunzip());
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      events.write(event);
      events.flush();
      expect(String(await once(received, 'data'))).toBe(event);
    }
    events.end();
    await once(received, 'end');
  });

  test("a stream that is closed in a write's callback has sent that write", async () => {
    const send = await PROTOCOLS[protocol]((request, response) =>
      compression()(request, response, () => {
        response.setHeader('Content-Type', 'text/plain');
        response.write('{}\n', () => response.destroy());
      }),
    );
    const { bytes } = await drain((await send()).body);
    const finishFlush = core.constants.Z_SYNC_FLUSH;
    expect(String(core.gunzipSync(bytes, { finishFlush }))).toBe('{}\n');
  });

  test('flush reaches an earlier instance, if a later one does not compress', async () => {
    const send = await PROTOCOLS[protocol]((request, response) => {
      compression()(request, response, () => {});
      compression({ filter: () => false })(request, response, () => {});
      response.setHeader('Content-Type', 'text/plain');
      response.write('tick');
      response.flush();
    });
    const [chunk] = await once(
      (await send()).body.pipe(core.createGunzip({ finishFlush: core.constants.Z_SYNC_FLUSH })),
      'data',
    );
    expect(String(chunk)).toBe('tick');
  });

  test.each([5000, 500_000])('an earlier end may write its %i bytes itself', async (size) => {
    const send = await PROTOCOLS[protocol]((request, response) => {
      const { end } = response;
      response.end = (chunk) => (chunk && response.write(Buffer.from(chunk)), end.call(response));
      compression()(request, response, () => {});
      response.setHeader('Content-Type', 'text/plain');
      response.end(text(size));
    });
    expect(digest(core.gunzipSync(await bytesOf((await send()).body)))).toBe(digest(text(size)));
  });

  test('a body that is cut off in the compressor stays ended, and its callback fails', async () => {
    let send;
    const outcome = new Promise((resolve) => {
      send = PROTOCOLS[protocol]((request, response) => {
        compression()(request, response, () => {});
        response.setHeader('Content-Type', 'text/plain');
        response.end(Buffer.alloc(50_000_000, text(99_999)), (error) =>
          setImmediate(() => resolve([error instanceof Error, response.writableEnded])),
        );
        response.destroy();
      });
    });
    void (await send)().then(({ body }) => drain(body), String);
    expect(await outcome).toEqual([true, true]);
  });

  test.each([5000, 500_000])('end sends a corked body of %i bytes whole', async (size) => {
    const { bytes } = await answer((response) => {
      response.setHeader('Content-Length', size);
      response.cork();
      response.write(text(size).subarray(0, 99));
      response.end(text(size).subarray(99));
    });
    expect(digest(core.gunzipSync(bytes))).toBe(digest(text(size)));
  });

  test('a source waits for a client that does not read', async () => {
    const piece = noise(64 * KiB);
    const total = 48 * MiB;
    let [written, received, furthestAhead] = [0, 0, 0];
    function* pieces() {
      for (; written < total; written += piece.length) {
        furthestAhead = Math.max(furthestAhead, written - received);
        yield piece;
      }
    }
    const piped = [];
    const send = await serve((response) => piped.push(pipeline(pieces(), response)));
    for await (const chunk of (await send()).body.pipe(core.createGunzip())) {
      received += chunk.length;
    }
    await Promise.all(piped);
    expect(received).toBe(total);
    // The sockets' own buffers may hold several MiB.
    expect(furthestAhead).toBeLessThan(total / 2);
  });

  test('an aborted response frees its codec', async () => {
    const before = openSessions();
    let closed;
    const send = await serve((response) => {
      closed = once(response, 'close');
      response.write(page);
      response.flush();
    });
    const { body } = await send();
    await once(body, 'data');
    expect(openSessions()).toBe(before + 1);
    body.destroy();
    await closed;
    await vi.waitFor(() => expect(openSessions()).toBe(before));
  });
});

describe('negotiation', () => {
  async function codingFor(header, options = {}) {
    const middleware = compression({ ...options, filter: () => true });
    const send = await PROTOCOLS.http((request, response) =>
      middleware(request, response, () => response.end(page)),
    );
    const { headers } = await send(header === undefined ? {} : { 'accept-encoding': header });
    return headers['content-encoding'];
  }

  test.each([
    ['br, gzip', 'gzip'],
    ['gzip;q=0.9, br', 'br'],
    ['GZIP ; Q=0.5', 'gzip'],
    ['x-gzip', 'gzip'],
    ['gzip;q=0, x-gzip', undefined],
    ['*', 'gzip'],
    ['*, gzip;q=0', 'br'],
    ['gzip;q=0', undefined],
    ['gzip;q=0.5, identity', undefined],
    ['*;q=0', undefined],
    ['compress, constructor', undefined],
    ['', undefined],
    [undefined, undefined],
  ])('%j gets %s', async (header, coding) => {
    expect(await codingFor(header)).toBe(coding);
  });

  test('encodings sets the order and the choice', async () => {
    expect(await codingFor('gzip, br', { encodings: ['br', 'gzip'] })).toBe('br');
    expect(await codingFor('gzip', { encodings: ['br'] })).toBe(undefined);
  });

  test('enforceEncoding applies only without the header', async () => {
    expect(await codingFor(undefined, { enforceEncoding: 'deflate' })).toBe('deflate');
    expect(await codingFor('identity', { enforceEncoding: 'deflate' })).toBe(undefined);
  });
});

test("express sends through it, with zlib's options", async () => {
  const app = express().use(compression({ level: 1 }));
  const send = await PROTOCOLS.http(app.get('/', (_, response) => response.send(String(page))));
  expect(digest(await bytesOf((await send()).body))).toBe(
    digest(zlib.gzipSync(page, { level: 1 })),
  );
});

test('a head that Node refuses can be replaced by a plain one', async () => {
  const app = express().use(compression(), (_, response) => {
    response.set(TYPE).statusMessage = 'two\nlines';
    expect(() => response.end(page)).toThrow(/statusMessage/);
    response.status(500).statusMessage = 'Failed';
    response.end('sorry');
  });
  const { status, headers, body } = await (await PROTOCOLS.http(app))();
  expect([status, headers['content-encoding']]).toEqual([500, undefined]);
  expect(String(await bytesOf(body))).toBe('sorry');
});

test('the default filter takes the types that that of compression takes, and records', async () => {
  const { default: theirs } = await import('compression');
  const { default: types } = await import('mime-db');
  const takes = ({ filter }, type) => filter({}, { getHeader: () => `${type}; charset=utf-8` });
  const names = Object.keys(types);
  expect(names.filter((type) => takes(theirs, type) && !takes(compression, type))).toEqual([]);
  const added = names.filter((type) => takes(compression, type) && !takes(theirs, type));
  expect(added.filter((type) => !/yaml|json|protobuf|vector-tile/.test(type))).toEqual([]);
});

test.each([{ level: 12 }, { filter: 1 }, { encodings: ['lzma'] }, { encodings: 'gzip' }])(
  '%j is refused at once',
  (options) => expect(() => compression(options)).toThrow(/options\./),
);

test('it is a default export, and works on the fallback', async () => {
  const script = `
    import http from 'node:http';
    import compression from 'quickflate/compression';
    const middleware = compression({ filter: () => true });
    const server = http.createServer((request, response) =>
      middleware(request, response, () => {
        if (request.url === '/') response.end('a'.repeat(5000));
        else response.write('a'.repeat(5000));
      }));
    server.listen(0, '127.0.0.1', async () => {
      const url = 'http://127.0.0.1:' + server.address().port;
      const response = await fetch(url);
      console.log(response.headers.get('content-encoding'), (await response.text()).length);
      const { value } = await (await fetch(url + '/paused')).body.getReader().read();
      console.log(value.length);
      server.close();
      server.closeAllConnections();
    });`;
  const { stdout } = await runNode(['--no-addons', '--input-type=module', '-e', script]);
  expect(stdout).toBe('gzip 5000\n5000\n');
});
