// When callbacks come, and where their exceptions go.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { consumerDirectory, inChild, runNode } from '../support/child';

/** Each starts a job, whose first sign of life is a call to `done`. Only their source travels. */
const STARTERS = {
  'a small job': (zlib, done) => zlib.gzip('x', done),
  'a large job': (zlib, done) => zlib.gzip(Buffer.alloc(2e6), done),
  'a failed job': (zlib, done) => zlib.gunzip('not gzip', done),
  'a write': (zlib, done) => zlib.createGzip().resume().write('x', done),
  'a large write': (zlib, done) => zlib.createGzip().resume().write(Buffer.alloc(2e6), done),
  'a flush': (zlib, done) => zlib.createDeflateRaw().resume().flush(done),
  "'data'": (zlib, done) => zlib.createGzip().once('data', done).end('x'),
  "'end'": (zlib, done) => zlib.createGzip().on('end', done).resume().end('x'),
  "'error'": (zlib, done) => zlib.createGunzip().on('error', done).end('not gzip'),
};

async function manyTicksAndMicrotasks() {
  for (let i = 0; i < 50; i++) await new Promise((resolve) => process.nextTick(resolve));
}

describe.each(
  Object.entries({
    'a timer': (action) => setImmediate(action),
    'our callback': (action) => [action, () => {}].forEach((each) => zlib.gzip('x', each)),
    "our pool's callback": (action) => zlib.gzip(Buffer.alloc(2e6), action),
  }),
)('started from %s', (_, from) => {
  test.each(Object.entries(STARTERS))(
    '%s comes after all ticks and microtasks',
    async (_, start) => {
      const order = [];
      await new Promise((resolve) =>
        from(() => {
          start(zlib, () => resolve(order.push('job')));
          manyTicksAndMicrotasks().then(() => order.push('ticks'));
        }),
      );
      expect(order).toEqual(['ticks', 'job']);
    },
  );
});

const data = Object.entries(STARTERS).map(([name, start]) => [name, String(start)]);
const inOwnPlace = Object.fromEntries(data.map(([name]) => [name, name]));

test("an exception is seen in its own call's AsyncLocalStorage context", async () => {
  const seen = await inChild(
    async ({ zlib, load, data }) => {
      const storage = new (load('node:async_hooks').AsyncLocalStorage)();
      const seen = {};
      process.on('uncaughtException', ({ message }) => (seen[message] = storage.getStore()));
      for (const [name, start] of data) {
        storage.run(name, eval(start), zlib, () => load('node:assert').fail(name));
      }
      await new Promise((resolve) => process.once('beforeExit', resolve));
      return seen;
    },
    { data },
  );
  expect(seen).toEqual(inOwnPlace);
});

test("an exception goes to its own call's domain, and not to the one that loaded us", async () => {
  const seen = await inChild(
    async ({ load, data }) => {
      const seen = {};
      const domain = (name) =>
        load('node:domain')
          .create()
          .on('error', ({ message }) => (seen[message] = name));
      process.on('uncaughtException', ({ message }) => (seen[message] = 'none'));
      const zlib = domain('loader').run(() => load('quickflate'));
      for (const [name, start] of data) {
        domain(name).run(eval(start), zlib, () => load('node:assert').fail(name));
      }
      zlib.gzip('x', () => load('node:assert').fail('outside'));
      await new Promise((resolve) => process.once('beforeExit', resolve));
      return seen;
    },
    { data },
  );
  expect(seen).toEqual({ ...inOwnPlace, outside: 'none' });
});

test('an exception that nobody handles ends the process as usual', async () => {
  const exit = runNode([
    '-e',
    "require('quickflate').gzip('x', () => { throw new Error('mine'); })",
  ]);
  await expect(exit).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Error: mine'),
  });
});

test('node:test fails the test whose callback threw, and goes on', async () => {
  const cwd = consumerDirectory();
  const source = `
    const { test } = require('node:test');
    const { gzip } = require('quickflate');
    test('first', (_, done) => gzip('x', done));
    test('second', (_, done) => gzip('x', () => { throw new Error('mine'); }));
    test('third', (_, done) => gzip('x', done));`;
  writeFileSync(path.join(cwd, 'tests.js'), source);
  const { stdout } = await runNode(['--test-reporter=tap', 'tests.js'], { cwd }).catch((e) => e);
  const verdicts = stdout.match(/^(not )?ok .*/gm);
  expect(verdicts).toEqual(['ok 1 - first', 'not ok 2 - second', 'ok 3 - third']);
});

test('a short exchange lets the event loop turn, as ws expects', async () => {
  const order = await inChild(async ({ zlib }) => {
    const stream = zlib.createDeflateRaw().resume();
    const order = [];
    for (const message of ['first', 'second', 'third']) {
      stream.write(message);
      await new Promise((resolve) => stream.flush(resolve));
      if (order.push(message) === 1) setImmediate(() => order.push('immediate'));
    }
    return order;
  });
  expect(order).toEqual(['first', 'immediate', 'second', 'third']);
});

test('a write callback that throws strands no write that was joined to it', async () => {
  const called = await inChild(async ({ zlib, load }) => {
    process.on('uncaughtException', () => {});
    const stream = zlib.createGzip().resume();
    const called = [];
    for (const name of 'abcd')
      stream.write(name, () => load('node:assert').fail(called.push(name)));
    await new Promise((resolve) => stream.flush(resolve));
    return called.join('');
  });
  expect(called).toBe('abcd');
});
