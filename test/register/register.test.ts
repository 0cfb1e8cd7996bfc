// How quickflate/register is loaded, and what it leaves as it was.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { consumerDirectory, inChild, runNode } from '../support/child';

describe.each(['-r', '--import'])('node %s quickflate/register', (flag) => {
  test('reaches require, named imports and workers', async () => {
    const cwd = consumerDirectory();
    const source = `
      import { createRequire } from 'node:module';
      import { isMainThread, parentPort, Worker } from 'node:worker_threads';
      import { createGzip, gzipSync } from 'node:zlib';
      import * as quickflate from 'quickflate';
      const required = createRequire(import.meta.url)('zlib');
      const found = [createGzip, required.createGzip].map((f) => f() instanceof quickflate.Gzip);
      found.push(gzipSync === required.gzipSync);
      if (isMainThread) {
        const worker = new Worker(new URL(import.meta.url));
        worker.on('message', (inWorker) => console.log(JSON.stringify([found, inWorker])));
      } else parentPort.postMessage(found);`;
    writeFileSync(path.join(cwd, 'app.mjs'), source);
    const { stdout, stderr } = await runNode([flag, 'quickflate/register', 'app.mjs'], { cwd });
    expect(JSON.parse(stdout)).toEqual(Array(2).fill([true, true, true]));
    expect(stderr).toBe('');
  });
});

test('updates named imports that were bound before it', async () => {
  const source = `
    import { createGzip } from 'node:zlib';
    import { Gzip } from 'quickflate';
    console.log(createGzip() instanceof Gzip);
    await import('quickflate/register');
    console.log(createGzip() instanceof Gzip);`;
  const { stdout } = await runNode(['--input-type=module', '-e', source]);
  expect(stdout).toBe('false\ntrue\n');
});

test('replaces the DEFLATE functions, factories and classes, and keeps every attribute', async () => {
  const { replaced, before, after, hasCrc } = await inChild(({ load }) => {
    const core = load('node:zlib');
    const values = { ...core };
    const shape = () =>
      Object.entries(Object.getOwnPropertyDescriptors(core)).map(([name, descriptor]) => [
        name,
        { ...descriptor, value: typeof descriptor.value },
      ]);
    const before = shape();
    load('quickflate/register');
    const replaced = Object.keys(core).filter((name) => core[name] !== values[name]);
    return { replaced, before, after: shape(), hasCrc: 'crc32' in values };
  });
  const names = ['Gzip', 'Gunzip', 'Deflate', 'Inflate', 'DeflateRaw', 'InflateRaw', 'Unzip'];
  const expected = names.flatMap((name) => {
    const lower = name[0].toLowerCase() + name.slice(1);
    return [name, `create${name}`, lower, `${lower}Sync`];
  });
  expect(replaced.sort()).toEqual([...expected, ...(hasCrc ? ['crc32'] : [])].sort());
  expect(after).toEqual(before);
});

test('a second copy changes nothing, and works beside the first', async () => {
  const found = await inChild(async ({ load }) => {
    const core = load('node:zlib');
    load('quickflate/register');
    const first = { ...core };
    for (const key of Object.keys(load.cache)) delete load.cache[key];
    load('quickflate/register');
    const packed = await load('quickflate/promises').gzip('twice');
    return {
      changed: Object.keys(core).filter((name) => core[name] !== first[name]),
      isInstance: core.createGzip() instanceof core.Gzip,
      areApart: !(core.createGzip() instanceof load('quickflate').Gzip),
      text: String(core.gunzipSync(packed)),
    };
  });
  expect(found).toEqual({ changed: [], isInstance: true, areApart: true, text: 'twice' });
});

test('does nothing without the binary', async () => {
  const main = ({ load }) => {
    const core = load('node:zlib');
    const before = { ...core };
    load('quickflate/register');
    return Object.keys(core).filter((name) => core[name] !== before[name]);
  };
  const changed = await inChild(main, { env: { NODE_OPTIONS: '--no-addons' } });
  expect(changed).toEqual([]);
});

test.each(['freeze', 'preventExtensions'])('does nothing after Object.%s(zlib)', async (lock) => {
  const found = await inChild(
    ({ load, data, zlib }) => {
      const core = Object[data](load('node:zlib'));
      const before = { ...core };
      load('quickflate/register');
      const changed = Object.keys(core).filter((name) => core[name] !== before[name]);
      return { changed, registered: zlib.versions.registered };
    },
    { data: lock },
  );
  expect(found).toEqual({ changed: [], registered: false });
});

test('a class that is called without new warns as it does in core', async () => {
  const warningsOf = async (id) => {
    const source = `
      process.on('warning', ({ code, message }) => console.log(code, message));
      const zlib = require('${id}');
      console.log(zlib.Inflate() instanceof zlib.Inflate);`;
    return (await runNode(['-e', source])).stdout;
  };
  expect(await warningsOf('quickflate')).toBe(await warningsOf('node:zlib'));
});

test('a subclass from before it still works, as pngjs has one', async () => {
  const found = await inChild(async ({ load }) => {
    const core = load('node:zlib');
    const { PNG } = load('pngjs');
    function Early() {
      core.Gunzip.call(this);
    }
    load('node:util').inherits(Early, core.Gunzip);
    load('quickflate/register');
    const { width } = PNG.sync.read(PNG.sync.write(new PNG({ width: 9, height: 9 })));
    const chunks = await new Early().end(core.gzipSync(Buffer.alloc(3e6))).toArray();
    return [width, Buffer.concat(chunks).length];
  });
  expect(found).toEqual([9, 3e6]);
});
