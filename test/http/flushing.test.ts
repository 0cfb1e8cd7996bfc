// When a streamed body is flushed without being asked.
import { once } from 'node:events';
import { Readable } from 'node:stream';
import zlib from 'quickflate';
import compression from 'quickflate/compression';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { digest, KiB, MiB, split, text } from '../support/data';
import { bytesOf, DECODERS, decodeSoFar, PROTOCOLS } from '../support/http';

describe.each(Object.keys(PROTOCOLS))('over %s', (protocol) => {
  async function open(coding = 'gzip') {
    let response;
    const send = await PROTOCOLS[protocol]((request, given) => {
      compression()(request, (response = given), () => {});
      response.setHeader('Content-Type', 'text/html');
      response.flushHeaders();
    });
    const { body } = await send({ 'accept-encoding': coding });
    let raw = Buffer.alloc(0);
    async function receive(length) {
      while (raw.length === 0 || decodeSoFar(coding, raw).length < length) {
        const more = body.read();
        if (more) raw = Buffer.concat([raw, more]);
        else await once(body, 'readable');
      }
      return decodeSoFar(coding, raw);
    }
    return { response, body, receive };
  }

  test.each(Object.keys(DECODERS))(
    'in %s, all that was written arrives at each pause, under fake timers',
    async (coding) => {
      const { response, receive } = await open(coding);
      vi.useFakeTimers();
      onTestFinished(() => void vi.useRealTimers());
      let written = Buffer.alloc(0);
      for (const sizes of [[5], [5000], [9, 9, 9], [300 * KiB], [70 * KiB, 1], [1]]) {
        for (const size of sizes) {
          response.write(text(size));
          written = Buffer.concat([written, text(size)]);
        }
        expect(digest(await receive(written.length))).toBe(digest(written));
      }
    },
  );

  test('messages arrive though one is written in every turn', async () => {
    const { response, receive } = await open();
    let [written, hasArrived] = [0, false];
    const arrival = receive(1).then(() => (hasArrived = true));
    for (; !hasArrived && written < 10_000; written++) {
      response.write('.');
      await new Promise((resolve) => setImmediate(resolve));
    }
    expect(hasArrived).toBe(true);
    await arrival;
  });

  test('a source that only waits for the middleware is never flushed', async () => {
    const { response, body } = await open();
    const data = text(2 * MiB);
    Readable.from(split(data, 4 * KiB)).pipe(response);
    expect(digest(await bytesOf(body))).toBe(digest(zlib.gzipSync(data)));
  });

  test('the callbacks of many writes come in order, before the end', async () => {
    const { response, body } = await open();
    body.resume();
    const order = [];
    const count = 20_000;
    await new Promise((resolve) => {
      for (let i = 0; i < count; i++) response.write(`line ${i}\n`, () => order.push(i));
      response.write('last', resolve);
    });
    expect(order).toEqual(Array.from({ length: count }, (_, i) => i));
  });
});
