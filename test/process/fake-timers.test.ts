// Core depends on no JavaScript timer, so test runners' clocks must not matter to us either.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { consumerDirectory, inChild, ROOT, runNode } from '../support/child';

/** Every way in which a job can end. Only its source travels. */
async function outcomes(zlib) {
  const event = (emitter, name) => new Promise((resolve) => emitter.once(name, resolve));
  const called = (start) => new Promise((resolve) => start((...args) => resolve(args)));
  const found = [];
  for (const size of [1, 1, 2e6]) {
    const [, packed] = await called((done) => zlib.gzip(Buffer.alloc(size), done));
    found.push((await called((done) => zlib.gunzip(packed, done)))[1].length);
  }
  const burst = Array.from({ length: 3000 }, () => called((done) => zlib.gzip('x', done)));
  found.push((await Promise.all(burst)).length);
  const signal = AbortSignal.abort();
  found.push((await called((done) => zlib.gzip('x', { signal }, done)))[0].name);
  found.push((await event(zlib.createGunzip().end('not gzip'), 'error')).code);

  const gzip = zlib.createGzip().resume();
  await called((done) => gzip.params(-1, 0, done));
  await event(gzip.end('x'), 'end');
  await called((done) => gzip.flush(done));
  const inflate = zlib.createInflateRaw().resume();
  inflate.write(Buffer.concat([zlib.deflateRawSync('message'), Buffer.alloc(4)]));
  await called((done) => inflate.flush(done));
  return [...found, inflate.readableEnded];
}
const EXPECTED = [1, 1, 2e6, 3000, 'AbortError', 'Z_DATA_ERROR', true];

// Core's own streams stall if the real process.nextTick is replaced, so sinon leaves that one.
const FAKERS = {
  sinon: `(load) => load('sinon').useFakeTimers({ toFake: [
    'setTimeout', 'setInterval', 'setImmediate', 'Date', 'performance', 'hrtime', 'queueMicrotask',
  ] })`,
  'node:test': `(load) => load('node:test').mock.timers.enable()`,
};

describe.each(['before', 'after'])('with timers faked %s loading', (when) => {
  test.each(Object.entries(FAKERS))('by %s, all jobs end', async (_, fake) => {
    const found = await inChild(
      ({ load, data }) => {
        if (data.when === 'after') load('quickflate');
        eval(data.fake)(load);
        return eval(data.outcomes)(load('quickflate'));
      },
      { data: { when, fake, outcomes: `(${outcomes})` } },
    );
    expect(found).toEqual(EXPECTED);
  });

  test('by Jest, all jobs end and no handle stays open', async () => {
    const cwd = consumerDirectory();
    writeFileSync(path.join(cwd, 'package.json'), '{ "jest": { "transform": {} } }');
    const source = `
      ${when === 'after' ? "require('quickflate');" : ''}
      jest.useFakeTimers();
      test('jobs', async () => {
        const zlib = require('quickflate');
        expect(zlib.versions.native).toBe(true);
        expect(await (${outcomes})(zlib)).toEqual(${JSON.stringify(EXPECTED)});
      }, 60000);`;
    for (const name of ['first', 'second'])
      writeFileSync(path.join(cwd, `${name}.test.js`), source);
    const jest = path.join(ROOT, 'node_modules/jest/bin/jest.js');
    const { stdout } = await runNode([jest, '--detectOpenHandles', '--json'], { cwd });
    expect(JSON.parse(stdout)).toMatchObject({ numPassedTests: 2, openHandles: [] });
  });
});

test('jobs work while the global Buffer is deleted, as in core', async () => {
  const texts = await inChild(async ({ zlib, load }) => {
    const { gzip, gunzip } = load('quickflate/promises');
    const real = globalThis.Buffer;
    delete globalThis.Buffer;
    const results = [zlib.gunzipSync(zlib.gzipSync('one')), await gunzip(await gzip('two'))];
    globalThis.Buffer = real;
    return results.map(String);
  });
  expect(texts).toEqual(['one', 'two']);
});
