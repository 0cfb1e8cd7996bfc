import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { expect, test } from 'vitest';
import { inChild, runNode } from '../support/child';
import { digest, text } from '../support/data';

const OURS = /^(create)?([Gg](un)?zip|[Uu]nzip|[Dd]eflate|[Ii]nflate)(Raw)?(Sync)?$|^crc32$/;

test.each(['quickflate', 'quickflate/promises', 'quickflate/node-deflate'])(
  'require and import give one instance of %s, with the same names',
  async (id) => {
    const source = `
      import { createRequire } from 'node:module';
      import * as imported from '${id}';
      const required = createRequire(process.cwd() + '/')('${id}');
      const added = ['default', '__esModule', 'module.exports'];
      const names = Object.keys(imported).filter((name) => !added.includes(name));
      const same = names.filter((name) => imported[name] === required[name]);
      const isOne = imported.default === required;
      console.log(JSON.stringify({ names, same, isOne, keys: Object.keys(required).sort() }));`;
    const { stdout, stderr } = await runNode(['--input-type=module', '-e', source]);
    const { keys, ...found } = JSON.parse(stdout);
    expect(keys.length).toBeGreaterThan(5);
    expect(found).toEqual({ names: keys, same: keys, isOne: true });
    expect(stderr).toBe('');
  },
);

test('has every name of core, and passes through all but the DEFLATE family', () => {
  for (const name of Object.getOwnPropertyNames(core)) {
    expect(typeof zlib[name], name).toBe(typeof core[name]);
    expect(zlib[name] === core[name], name).toBe(!OURS.test(name));
  }
});

test('what core keeps constant is constant, and its functions can be replaced', () => {
  for (const [name, { writable, enumerable }] of Object.entries(
    Object.getOwnPropertyDescriptors(core),
  )) {
    const ours = Object.getOwnPropertyDescriptor(zlib, name);
    expect(ours.enumerable, name).toBe(enumerable);
    if (!name.startsWith('create')) expect(Boolean(ours.writable), name).toBe(Boolean(writable));
  }
});

test('quickflate/promises has every callback function', async () => {
  // Core's `createZipArchive` has a sync twin too, but gives a stream and takes no callback.
  const names = Object.keys(zlib).filter(
    (name) => `${name}Sync` in zlib && !name.startsWith('create'),
  );
  expect(names.filter((name) => typeof promises[name] !== 'function')).toEqual([]);
  const packed = await promises.brotliCompress('passed through');
  expect(String(await promises.brotliDecompress(packed))).toBe('passed through');
  await expect(promises.gzip(5)).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
});

test('workers compress side by side with the main thread', async () => {
  const data = text(900_000);
  const source = `
    const { parentPort, workerData } = require('node:worker_threads');
    require('quickflate').gzip(workerData, (error, result) => parentPort.postMessage(result));`;
  const results = await Promise.all([
    promises.gzip(data),
    ...[1, 2, 3].map(async () => {
      const worker = new Worker(source, { eval: true, workerData: data });
      const [[result], [exitCode]] = await Promise.all([
        once(worker, 'message'),
        once(worker, 'exit'),
      ]);
      expect(exitCode).toBe(0);
      return result;
    }),
  ]);
  expect(results.map((result) => digest(core.gunzipSync(result)))).toEqual(
    Array(4).fill(digest(data)),
  );
});

test('a second copy of the JavaScript shares the binary', async () => {
  const results = await inChild(async ({ load }) => {
    const first = load('quickflate/promises');
    for (const key of Object.keys(load.cache)) delete load.cache[key];
    const second = load('quickflate/promises');
    const packed = await first.gzip(Buffer.alloc(3e6));
    return [first === second, (await second.gunzip(packed)).length];
  });
  expect(results).toEqual([false, 3e6]);
});
