// Connections that end while the middleware still holds bytes.
import { once } from 'node:events';
import { Readable } from 'node:stream';
import compression from 'quickflate/compression';
import { describe, expect, test } from 'vitest';
import { digest, KiB, split, text } from '../support/data';
import { answersIn, bytesOf, DECODERS, decodeSoFar, PROTOCOLS, TRANSPORTS } from '../support/http';

const page = text(200 * KiB);
const turn = () => new Promise((resolve) => setImmediate(resolve));
const middleware = compression();
const behindMiddleware = (handler) => (request, response) =>
  middleware(request, response, () => {
    response.setHeader('Content-Type', 'text/plain');
    handler(response, request);
  });

const BODIES = {
  whole: (response) => response.end(page),
  'whole after its head': (response) => response.writeHead(200).end(page),
  streamed(response) {
    response.write(page.subarray(0, 5000));
    response.end(page.subarray(5000));
  },
};

describe.each(Object.keys(DECODERS))('in %s', (coding) => {
  const get = (path = '/', version = '1.1') =>
    `GET ${path} HTTP/${version}\r\nHost: x\r\nAccept-Encoding: ${coding}\r\n\r\n`;
  const meaningOf = ({ head, bytes, isWhole }) => [
    isWhole,
    digest(head.includes(`Encoding: ${coding}`) ? decodeSoFar(coding, bytes) : bytes),
  ];
  const WHOLE = [true, digest(page)];

  describe.each(Object.keys(TRANSPORTS))('over %s', (transport) => {
    /** Only the server's own end of the connection lets this resolve. */
    async function received(handler, talk = (client) => client.write(get())) {
      const { server, client } = await TRANSPORTS[transport](
        behindMiddleware((...exchange) => handler(...exchange, server)),
      );
      server.keepAliveTimeout = 0;
      talk(client);
      return bytesOf(client);
    }
    const answers = async (...args) => answersIn(await received(...args)).map(meaningOf);

    describe.each(Object.entries(BODIES))('a body that is %s', (_, send) => {
      test('reaches a client that has closed its side', async () => {
        expect(await answers(send, (client) => client.end(get()))).toEqual([WHOLE]);
      });

      test.each(['end', 'destroySoon'])("goes out before the socket's %s", async (name) => {
        const handler = (response, { socket }) => (send(response), socket[name]());
        expect(await answers(handler)).toEqual([WHOLE]);
      });

      test.each(['close', 'closeIdleConnections'])(
        "goes out before the server's %s ends the connection",
        async (name) => {
          async function handler(response, _, server) {
            await turn();
            send(response);
            server[name]();
          }
          expect(await answers(handler)).toEqual([WHOLE]);
        },
      );

      test('does not cost pipelined requests their answers', async () => {
        const handler = (response, { url }) => (url === '/' ? send(response) : response.end(url));
        const requests = get() + get('/plain') + get() + get('/last');
        expect(await answers(handler, (client) => client.end(requests))).toEqual([
          WHOLE,
          [true, digest(Buffer.from('/plain'))],
          WHOLE,
          [true, digest(Buffer.from('/last'))],
        ]);
      });
    });

    test.each([
      ['piped', (response) => Readable.from(split(page, 70_000)).pipe(response)],
      [
        'written from callbacks',
        async (response) => {
          for (const piece of split(page, 70_000))
            await new Promise((r) => response.write(piece, r));
          response.end();
        },
      ],
    ])('a body that is %s reaches a client that has closed its side', async (_, handler) => {
      expect(await answers(handler, (client) => client.end(get()))).toEqual([WHOLE]);
    });

    test('a client that closes its side gets what a paused handler wrote, and no more', async () => {
      const talk = (client) => client.end(get());
      expect(await answers((response) => response.write(page), talk)).toEqual([[false, WHOLE[1]]]);
    });

    test("what was written goes out before the socket's end, and does not look whole", async () => {
      let ended;
      const handler = (response, { socket }) => {
        response.cork();
        response.write(page);
        ended = new Promise((resolve) => socket.end(resolve));
        response.end();
      };
      expect(await answers(handler)).toEqual([[false, WHOLE[1]]]);
      await ended;
    });

    test('a body that has its stated length is whole without its end', async () => {
      const handler = (response, { socket }) => {
        response.setHeader('Content-Length', page.length).write(page);
        socket.end();
      };
      expect(await answers(handler)).toEqual([WHOLE]);
    });

    test("over HTTP/1.0, the socket's end is that of the body", async () => {
      const handler = (response, { socket }) => (response.write(page), socket.end());
      const raw = await received(handler, (client) => client.write(get('/', '1.0')));
      const bytes = raw.subarray(raw.indexOf('\r\n\r\n') + 4);
      expect(digest(DECODERS[coding](bytes))).toBe(digest(page));
    });

    test("requests that come after the socket's end do not keep it open", async () => {
      let [client, requests] = [undefined, 0];
      const handler = (response, { url, socket }) => {
        response.end(page);
        if (url === '/') socket.end();
        if (++requests < 300 && client.writable) client.write(get('/late'));
      };
      const all = await answers(handler, (given) => (client = given).write(get() + get('/late')));
      expect(all[0]).toEqual(WHOLE);
      expect(all.length).toBeLessThan(300);
    });
  });

  describe('over HTTP/2', () => {
    async function fetched(handler) {
      const send = await PROTOCOLS.http2(behindMiddleware(handler));
      const { body } = await send({ 'accept-encoding': coding });
      return digest(DECODERS[coding](await bytesOf(body)));
    }

    describe.each(Object.entries(BODIES))('a body that is %s', (_, send) => {
      test.each([
        ["the socket's end", (response) => response.socket.end()],
        ["the session's close", (response) => response.stream.session.close()],
      ])('goes out before %s', async (_, close) => {
        expect(await fetched((response) => (send(response), close(response)))).toBe(digest(page));
      });
    });

    test("a body goes out before the stream's close", async () => {
      const handler = (response) => (response.end(page), response.stream.close());
      expect(await fetched(handler)).toBe(digest(page));
    });

    test("the socket's end is that of the body", async () => {
      const handler = (response) => (response.write(page), response.socket.end());
      expect(await fetched(handler)).toBe(digest(page));
    });
  });
});

describe('a whole body of gzip', () => {
  const GET = 'GET / HTTP/1.1\r\nHost: x\r\nAccept-Encoding: gzip\r\n\r\n';
  const modest = page.subarray(0, 60 * KiB);

  test.each([
    ['the response', (response) => response.destroy(), ''],
    ['the socket', (response) => response.socket.destroy(), ''],
    ['all connections', (_, server) => server.closeAllConnections(), ''],
    ['the connection, for junk after the request', () => {}, '\0junk'],
  ])('goes out before the destruction of %s', async (_, destroy, junk) => {
    const { server, client } = await TRANSPORTS.tcp(
      behindMiddleware((response) => destroy(response.end(modest), server)),
    );
    client.write(GET + junk);
    const answers = answersIn(await bytesOf(client));
    expect(answers.map(({ bytes }) => digest(DECODERS.gzip(bytes)))).toEqual([digest(modest)]);
  });

  test.each([2000, page.length])('of %i bytes leaves in one write with its head', async (size) => {
    let writes = 0;
    const { server, client } = await TRANSPORTS.tcp(
      behindMiddleware((response) => response.end(page.subarray(0, size))),
    );
    const [socket] = await once(server, 'connection');
    for (const name of ['_write', '_writev']) {
      const inner = socket[name];
      socket[name] = (...args) => (writes++, inner.apply(socket, args));
    }
    const answers = answersIn(await bytesOf(client.end(GET)));
    expect([answers.map(({ isWhole }) => isWhole), writes]).toEqual([[true], 1]);
  });
});
