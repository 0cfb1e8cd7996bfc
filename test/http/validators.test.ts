// Entity tags, conditional requests and ranges. Express compares the tags, as applications do.
import { fileURLToPath } from 'node:url';
import express from 'express';
import compression from 'quickflate/compression';
import { describe, expect, test } from 'vitest';
import { text } from '../support/data';
import { bytesOf, DECODERS, PROTOCOLS } from '../support/http';

const page = text(5000);
const GZIP = { 'accept-encoding': 'gzip' };

function asking(send) {
  return async (headers = {}, method = 'GET') => {
    const { body, status, headers: head } = await send({ ...GZIP, ...headers }, method);
    await bytesOf(body);
    return { status, ...head };
  };
}

describe.each(Object.keys(PROTOCOLS))('over %s', (protocol) => {
  /** An application that compares whole headers with its tag. */
  async function serve(tag, { type = 'text/plain', instances = 1, seen = [] } = {}) {
    const listener = (request, response) => {
      for (let i = 0; i < instances; i++) compression()(request, response, () => {});
      const { 'if-match': wanted = tag, 'if-none-match': cached } = request.headers;
      seen.push(cached, request.rawHeaders[request.rawHeaders.indexOf('if-none-match') + 1]);
      if (wanted !== tag) response.writeHead(412).end();
      else if (cached === tag) response.writeHead(304, { ETag: tag }).end();
      else response.writeHead(200, { ETag: tag, 'Content-Type': type }).end(page);
    };
    return asking(await PROTOCOLS[protocol](listener));
  }

  test('each coding has a strong tag of its own', async () => {
    const ask = await serve('"v1"');
    for (const coding of Object.keys(DECODERS)) {
      expect((await ask({ 'accept-encoding': coding })).etag).toBe(`"v1-qf-${coding}"`);
    }
    expect((await ask({ 'accept-encoding': 'identity' })).etag).toBe('"v1"');
  });

  test.each(['"v1"', '"a,b"', 'bare', '""', '"v1-gzip"', '"v1-qf-gzip"', '"v1-qf-identity"'])(
    'the tag %s comes back to the application as it was',
    async (tag) => {
      for (const options of [{}, { type: 'image/png' }, { instances: 2 }]) {
        const ask = await serve(tag, options);
        const { etag } = await ask();
        for (const method of ['GET', 'HEAD']) {
          expect(await ask({ 'if-none-match': etag }, method)).toMatchObject({ status: 304, etag });
        }
        const plainly = { 'accept-encoding': 'identity', 'if-match': etag };
        expect((await ask(plainly, 'PUT')).status).toBe(200);
        expect((await ask({ 'if-match': '"v0-qf-gzip"' }, 'PUT')).status).toBe(412);
      }
    },
  );

  test('a weak tag stays, and so does the tag of a plain copy', async () => {
    const weak = await serve('W/"v1"');
    expect(await weak()).toMatchObject({ etag: 'W/"v1"', 'content-encoding': 'gzip' });
    expect(await weak({ 'if-none-match': 'W/"v1"' })).toMatchObject({
      status: 304,
      etag: 'W/"v1"',
    });
    const strong = await serve('"v1"');
    expect(await strong({ 'if-none-match': '"v1"' })).toMatchObject({ status: 304, etag: '"v1"' });
  });

  test.each([
    ['*', '*'],
    ['"a-qf-gzip" ,"b,c-qf-gzip", W/"d", "e-qf-br"', '"a" ,"b,c", W/"d", "e-qf-br"'],
    ['W/"a-qf-gzip"', 'W/"a-qf-gzip", W/"a"'],
    ['"a-qf-gzip-b"', '"a-qf-gzip-b"'],
  ])('If-None-Match: %s becomes %s, also among the raw headers', async (given, expected) => {
    const seen = [];
    await (
      await serve('"v1"', { seen })
    )({ 'if-none-match': given });
    expect(seen).toEqual([expected, expected]);
  });

  test('a copy in a coding that the client does not take is not confirmed', async () => {
    const ask = await serve('"v1"');
    const answer = await ask({ 'accept-encoding': 'identity', 'if-none-match': '"v1-qf-gzip"' });
    expect(answer).toMatchObject({ status: 200, etag: '"v1"' });
  });
});

describe('a file that express sends', () => {
  async function serve(type, tag) {
    const app = express().use(compression(), (_, response) => {
      if (tag) response.set('ETag', tag);
      response.type(type).sendFile(fileURLToPath(import.meta.url), { dotfiles: 'allow' });
    });
    return asking(await PROTOCOLS.http(app));
  }
  const range = 'bytes=100-';

  test.each([
    ['a strong tag', '"v1"', 'etag'],
    ['a weak tag', undefined, 'etag'],
    ['a date', '"v1"', 'last-modified'],
  ])('is resumed by %s only if it was not compressed', async (_, tag, validator) => {
    async function resumed(type, headers) {
      const ask = await serve(type, tag);
      const first = await ask(headers);
      const { status } = await ask({ ...headers, range, 'if-range': first[validator] });
      return [first['accept-ranges'], status];
    }
    expect(await resumed('text')).toEqual([undefined, 200]);
    expect(await resumed('png')).toEqual(['bytes', 206]);
    expect(await resumed('text', { 'accept-encoding': 'identity' })).toEqual(['bytes', 206]);
  });

  test('is resumed by If-Match only if it was not compressed', async () => {
    const ask = await serve('text', '"v1"');
    expect((await ask({ range, 'if-match': (await ask()).etag })).status).toBe(412);
    expect((await ask({ range, 'if-match': '"v1"' })).status).toBe(206);
  });

  test('is resumed by a tag of its own that looks like ours', async () => {
    const ask = await serve('png', '"v1-qf-gzip"');
    expect((await ask({ range, 'if-range': (await ask()).etag })).status).toBe(206);
  });

  test('is confirmed by a tag that a proxy has weakened', async () => {
    const ask = await serve('text', '"v1"');
    const { etag } = await ask();
    expect(await ask({ 'if-none-match': `W/${etag}` })).toMatchObject({ status: 304, etag });
  });
});

test('a head that Node refuses gets its tag and its ranges back', async () => {
  const app = express().use(compression(), (_, response) => {
    response.type('text').set({ ETag: '"v1"', 'Accept-Ranges': 'bytes' });
    response.statusMessage = 'two\nlines';
    expect(() => response.end(page)).toThrow(/statusMessage/);
    response.statusMessage = 'OK';
    response.end('small');
  });
  const answer = await asking(await PROTOCOLS.http(app))();
  expect(answer).toMatchObject({ status: 200, etag: '"v1"', 'accept-ranges': 'bytes' });
});
