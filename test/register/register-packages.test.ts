// Real packages under quickflate/register, over loopback.
import { execFileSync } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import quickflate from 'quickflate';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { consumerDirectory } from '../support/child';
import { digest, noise, text } from '../support/data';
import { openSessions } from '../support/sessions';

const load = createRequire(__filename);
const zlib = load('node:zlib');
const core = { ...zlib };
load('quickflate/register');

/** The streams of ours that the factories gave out during this test. */
let made = [];
beforeEach(() => void (made = []));
for (const name of ['Gzip', 'Gunzip', 'Deflate', 'Inflate', 'DeflateRaw', 'InflateRaw']) {
  const create = zlib[`create${name}`];
  const value = (options) => {
    const stream = create(options);
    if (stream instanceof quickflate[name]) made.push(stream);
    return stream;
  };
  Object.defineProperty(zlib, `create${name}`, { value });
}
const kindsMade = () => [...new Set(made.map((stream) => stream.constructor.name))].sort();

const HOST = '127.0.0.1';
const document = { words: String(text(200_000)) };
const json = JSON.stringify(document);

async function serve(listener?) {
  const server = http.createServer(listener).listen(0, HOST);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return { server, url: `http://${HOST}:${server.address().port}` };
}

async function request(url, encoding, body?) {
  const headers = { 'accept-encoding': encoding };
  if (body) Object.assign(headers, { 'content-encoding': 'gzip' });
  if (body) Object.assign(headers, { 'content-type': 'application/json' });
  const sent = http.request(url, { headers, method: body ? 'POST' : 'GET', agent: false });
  const [response] = await once(sent.end(body), 'response');
  return response;
}

/** Posts gzip to a server that echoes JSON. */
async function expectEcho(url) {
  for (const encoding of ['gzip', 'deflate']) {
    for (const sent of [json, JSON.stringify({ words: String(text(1500)) })]) {
      const response = await request(url, encoding, core.gzipSync(sent));
      expect(response.headers['content-encoding']).toBe(encoding);
      const body = await buffer(response);
      expect(String(core.unzipSync(body))).toBe(sent);
      expect(digest(body)).toBe(digest(quickflate[`${encoding}Sync`](sent)));
    }
  }
  const damaged = await request(url, 'gzip', core.gzipSync(json).fill(7, 500, 600));
  expect(damaged.resume().statusCode).toBe(400);
  expect(kindsMade()).toContain('Gunzip');
}

describe('express with compression', () => {
  const express = load('express');
  const serveRoute = (route) =>
    serve(express().use(load('compression')(), express.json({ limit: '1mb' }), route));

  test('reads and writes compressed bodies', async () => {
    await expectEcho((await serveRoute((req, res) => res.json(req.body))).url);
  });

  test('each server-sent event arrives before the next is written', async () => {
    let events;
    const { url } = await serveRoute((req, res) => {
      events = res.type('text/event-stream');
      res.flushHeaders();
    });
    const response = await request(url, 'gzip');
    const received = on(response.pipe(core.createGunzip()), 'data');
    for (let i = 0; i < 20; i++) {
      events.write(`data: ${i}\n\n`);
      events.flush();
      expect(String((await received.next()).value[0])).toBe(`data: ${i}\n\n`);
    }
    events.end();
    await once(response, 'end');
    expect(kindsMade()).toEqual(['Gzip']);
  });

  test('aborted responses give their sessions back', async () => {
    const body = noise(2_000_000);
    const { url } = await serveRoute((req, res) => res.type('text').write(body));
    const before = openSessions();
    const responses = await Promise.all(Array.from({ length: 8 }, () => request(url, 'gzip')));
    expect(openSessions()).toBe(before + 8);
    for (const response of responses) response.destroy();
    await Promise.all(made.map((stream) => once(stream, 'close')));
    await expect.poll(openSessions).toBe(before);
  });
});

test('fastify with @fastify/compress reads and writes compressed bodies', async () => {
  const app = load('fastify')({ forceCloseConnections: true });
  onTestFinished(() => app.close());
  await app.register(load('@fastify/compress'));
  app.post('/', async ({ body }) => body);
  await expectEcho(await app.listen({ host: HOST, port: 0 }));
});

describe('fetch', () => {
  const fetchBody = async (encoding, body) => {
    const { url } = await serve((req, res) =>
      res.setHeader('content-encoding', encoding).end(body),
    );
    return (await fetch(url)).text();
  };

  test.each([
    ['gzip', 'gzipSync', 'Gunzip'],
    ['deflate', 'deflateSync', 'Inflate'],
    ['deflate', 'deflateRawSync', 'InflateRaw'],
  ])('decodes %s from %s', async (encoding, pack, kind) => {
    expect(await fetchBody(encoding, core[pack](json))).toBe(json);
    expect(kindsMade()).toEqual([kind]);
  });

  test('forgives a missing trailer and rejects damage', async () => {
    expect(await fetchBody('gzip', core.gzipSync(json).subarray(0, -8))).toBe(json);
    await expect(fetchBody('gzip', core.gzipSync(json).fill(255, 10, 20))).rejects.toThrow(
      TypeError,
    );
  });
});

describe('ws with permessage-deflate', () => {
  const { WebSocket, WebSocketServer } = load('ws');

  /** An option that register leaves to core makes the client an independent peer. */
  const ON_CORE = { engine: 'core' };

  async function connect(options = {}, maxPayload = 2 ** 24) {
    const { server, url } = await serve();
    const perMessageDeflate = { threshold: 0, ...options };
    const accepted = once(
      new WebSocketServer({ server, perMessageDeflate, maxPayload }),
      'connection',
    );
    const client = new WebSocket(url, {
      perMessageDeflate: { threshold: 0, zlibDeflateOptions: ON_CORE, zlibInflateOptions: ON_CORE },
    });
    onTestFinished(() => client.terminate());
    const [[peer], [{ socket }]] = await Promise.all([
      accepted,
      once(client, 'upgrade'),
      once(client, 'open'),
    ]);
    peer.on('message', (message) => peer.send(message));
    return { client, peer, socket, echoes: on(client, 'message') };
  }

  test.each([
    {},
    { serverNoContextTakeover: true, clientNoContextTakeover: true },
    { serverMaxWindowBits: 9, clientMaxWindowBits: 9 },
    { serverMaxWindowBits: 8, clientMaxWindowBits: 10, serverNoContextTakeover: true },
  ])('echoes messages with %o', async (options) => {
    const { client, echoes } = await connect(options);
    const sizes = [0, 1, 300, 300, 0, 0, 5000, 5000, 700_000, 0, 40];
    const messages = [...sizes.map((size) => text(size)), noise(70_000)];
    for (const message of messages) client.send(message);
    client.send('in two ', { fin: false });
    client.send('fragments');
    for (const message of [...messages, Buffer.from('in two fragments')]) {
      expect(digest((await echoes.next()).value[0])).toBe(digest(message));
    }
    expect(kindsMade()).toEqual(['DeflateRaw', 'InflateRaw']);
  });

  test('reads a peer that ends its messages with a final block', async () => {
    const { socket, echoes } = await connect();
    const messages = ['first', '', 'third, third, third'];
    for (const message of messages) {
      // RFC 7692, 7.2.3.4: a final block, and then the first byte of an empty stored one.
      const payload = Buffer.concat([core.deflateRawSync(message), Buffer.alloc(1)]);
      const [finalCompressedText, masked, zeroMask] = [0xc1, 0x80, [0, 0, 0, 0]];
      socket.write(Buffer.from([finalCompressedText, masked | payload.length, ...zeroMask]));
      socket.write(payload);
    }
    for (const message of messages) expect(String((await echoes.next()).value[0])).toBe(message);
    expect(kindsMade()).toContain('InflateRaw');
  });

  test('maxPayload stops a bomb', async () => {
    const { client, peer } = await connect({}, 100_000);
    client.send(Buffer.alloc(5_000_000));
    const [[error], [code]] = await Promise.all([once(peer, 'error'), once(client, 'close')]);
    expect([error.code, code]).toEqual(['WS_ERR_UNSUPPORTED_MESSAGE_LENGTH', 1009]);
  });
});

test.each([true, false])('tar packs and unpacks with sync: %s', async (sync) => {
  const tar = load('tar');
  const cwd = consumerDirectory();
  const [file, target] = [path.join(cwd, 'a.tgz'), path.join(cwd, 'out')];
  writeFileSync(path.join(cwd, 'a.json'), json);
  mkdirSync(target);
  await tar.create({ cwd, file, gzip: true, sync }, ['a.json']);
  expect(String(execFileSync('tar', ['-xzOf', 'a.tgz'], { cwd }))).toBe(json);
  await tar.extract({ cwd: target, file, sync });
  expect(readFileSync(path.join(target, 'a.json'), 'utf8')).toBe(json);
});

test('pngjs writes and reads, synchronously and as a stream', async () => {
  const { PNG } = load('pngjs');
  const image = () => Object.assign(new PNG({ width: 200, height: 150 }), { data: text(120_000) });
  const streamed = [];
  const packing = image().pack();
  await once(
    packing.on('data', (chunk) => streamed.push(chunk)),
    'end',
  );
  for (const file of [PNG.sync.write(image()), Buffer.concat(streamed)]) {
    const [parsed] = await once(new PNG().parse(file), 'parsed');
    const pixels = [parsed, PNG.sync.read(file).data];
    expect(pixels.map(digest)).toEqual(Array(2).fill(digest(image().data)));
  }
  expect(kindsMade()).toEqual(['Deflate', 'Inflate']);
});

test('fast-zlib, which reads the default flush and keeps the handle open, round-trips', () => {
  const { Deflate, Inflate } = load('fast-zlib');
  const [sender, receiver] = [new Deflate(), new Inflate()];
  expect(sender.instance).toBeInstanceOf(load('quickflate').Deflate);
  const messages = [text(100), text(70_000), text(100)];
  const received = messages.map((message) => receiver.process(sender.process(message)));
  expect(received.map(digest)).toEqual(messages.map(digest));
});

test("ssh2's codec, which is built from the class of a handle, round-trips", () => {
  const { ZlibPacketReader, ZlibPacketWriter } = load('ssh2/lib/protocol/zlib.js');
  const writer = new ZlibPacketWriter({
    _cipher: { allocPacket: (size) => Buffer.alloc(5 + size) },
  });
  const message = text(50_000);
  const packet = writer.finalize(Buffer.from(message));
  expect(digest(new ZlibPacketReader().read(packet.subarray(5)))).toBe(digest(message));
});

test('yazl writes with our engine, and yauzl reads it', async () => {
  const zip = new (load('yazl').ZipFile)();
  const content = text(200_000);
  zip.addReadStream(Readable.from([content]), 'file.txt');
  zip.end();
  const archive = Buffer.concat(await zip.outputStream.toArray());
  expect(archive.includes(load('quickflate').deflateRawSync(content))).toBe(true);

  const reader = await promisify(load('yauzl').fromBuffer)(archive);
  const [entry] = await once(reader, 'entry');
  const stream = await promisify(reader.openReadStream).call(reader, entry);
  const chunks = [];
  await once(
    stream.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  expect(digest(Buffer.concat(chunks))).toBe(digest(content));
});

test("pngjs's sync reader refuses an image without data", () => {
  const { PNG } = load('pngjs');
  const file = PNG.sync.write(new PNG({ width: 8, height: 8 }));
  const [data, end] = ['IDAT', 'IEND'].map((name) => file.indexOf(name) - 4);
  const gutted = Buffer.concat([file.subarray(0, data), file.subarray(end)]);
  expect(() => PNG.sync.read(gutted)).toThrow(/filter type/);
});
