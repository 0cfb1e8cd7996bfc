// Real middleware that wraps the response too, mounted before ours and after it.
import { once } from 'node:events';
import core from 'node:zlib';
import livereload from 'connect-livereload';
import timeout from 'connect-timeout';
import express from 'express';
import session from 'express-session';
import onHeaders from 'on-headers';
import compression from 'quickflate/compression';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { digest, KiB, text } from '../support/data';
import { BROWSER, bytesOf, PROTOCOLS } from '../support/http';

const SIZES = [10, 30 * KiB, 600 * KiB];
const pageOf = (size) => `<html><body>${text(size)}</body></html>`;

describe.each(['before', 'after'])('mounted %s ours', (place) => {
  function serve(neighbour, handler) {
    const both = place === 'before' ? [neighbour, compression()] : [compression(), neighbour];
    return PROTOCOLS.http(express().use(...both, handler));
  }
  async function fetched(send) {
    const { body, ...head } = await send({ ...BROWSER, accept: 'text/html' });
    const bytes = await bytesOf(body);
    return { ...head, plain: head.headers['content-encoding'] ? core.gunzipSync(bytes) : bytes };
  }
  const sessions = (store) =>
    session({ store, secret: 'a', resave: false, saveUninitialized: false });

  describe.each(SIZES)('with a body of %i bytes', (size) => {
    const page = pageOf(size);

    test('express-session saves, and sets its cookie', async () => {
      const store = new session.MemoryStore();
      const send = await serve(sessions(store), (request, response) => {
        request.session.visits = 1;
        response.send(page);
      });
      const { headers, plain } = await fetched(send);
      expect(digest(plain)).toBe(digest(Buffer.from(page)));
      expect(headers['content-encoding']).toBe(size > KiB ? 'gzip' : undefined);
      expect([headers['set-cookie'].length, Object.keys(store.sessions).length]).toEqual([1, 1]);
    });

    test.each(['before', 'after'])('it saves if the client leaves %s the end', async (when) => {
      const store = new session.MemoryStore();
      const saved = new Promise((resolve) => (store.set = (_, data) => resolve(data.visits)));
      const send = await serve(sessions(store), async (request, response) => {
        request.session.visits = 1;
        if (when === 'before') await once(response.destroy(), 'close');
        response.send(page).destroy();
      });
      await fetched(send).catch(String);
      expect(await saved).toBe(1);
    });

    test('connect-livereload adds its script', async () => {
      // It takes all that it is given for text, so in front of any compression it needs this option.
      const reload = livereload({ disableCompression: place === 'before' });
      const send = await serve(reload, (_, response) => response.send(page));
      const { status, headers, plain } = await fetched(send);
      expect(headers['content-encoding']).toBe(
        place === 'after' && size > KiB ? 'gzip' : undefined,
      );
      expect([status, plain.includes('livereload.js')]).toEqual([200, true]);
      expect(String(plain).replace(/<script.*<\/script>/s, '')).toBe(page);
    });

    test('connect-timeout spares a request that was answered in time', async () => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      onTestFinished(() => void vi.useRealTimers());
      const send = await serve(timeout(50), (_, response) => {
        response.send(page);
        vi.advanceTimersByTime(100);
      });
      const { status, plain } = await fetched(send);
      expect([status, digest(plain)]).toEqual([200, digest(Buffer.from(page))]);
    });

    test('on-headers runs once, inside end', async () => {
      const order = [];
      const hook = (_, response, next) => {
        onHeaders(response, () => response.setHeader('X-Hook', String(order.push('hook'))));
        next();
      };
      const send = await serve(hook, (_, response) => order.push(response.send(page) && 'ended'));
      expect([(await fetched(send)).headers['x-hook'], order]).toEqual(['1', ['hook', 'ended']]);
    });
  });
});
