// Where no binary loads, node:zlib does the work, and what it cannot do is refused.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { prebuildName } from '../../lib/binding/platform';
import { inChild, ROOT, runNode } from '../support/child';
import { folderWith } from '../support/command';

const NO_ADDONS = { env: { NODE_OPTIONS: '--no-addons' } };
const REFUSED = 'ERR_QUICKFLATE_NO_ADDON';

describe('without addons', () => {
  test('there is one warning, with the cause and the remedy, whatever is loaded', async () => {
    const source = `
      for (const path of ['/promises', '/web', '/node-deflate', '/register']) require('quickflate' + path);
      import('quickflate').then(({ versions }) => console.log(JSON.stringify(versions)));`;
    const { stdout, stderr } = await runNode(['-e', source], NO_ADDONS);
    expect(JSON.parse(stdout)).toEqual({
      native: false,
      registered: false,
      zlib: process.versions.zlib,
      zlibSource: 'runtime',
    });
    expect(stderr.match(/Warning: .*/g)).toEqual([
      expect.stringMatching(/runs on node:zlib.*addons are disabled.*without --no-addons/),
    ]);
  });

  test("every form of every format gives core's bytes, and reads them", async () => {
    const text = 'some words, '.repeat(9000);
    const pairs = [
      ['Gzip', 'Gunzip'],
      ['Gzip', 'Unzip'],
      ['Deflate', 'Inflate'],
      ['DeflateRaw', 'InflateRaw'],
    ];
    const results = await inChild(
      async ({ zlib, load, data: { text, pairs } }) => {
        const promises = load('quickflate/promises');
        const read = async (stream, input) => Buffer.concat(await stream.end(input).toArray());
        const everyWay = async (Name, input, options) => {
          const name = Name[0].toLowerCase() + Name.slice(1);
          class Subclass extends zlib[Name] {}
          const borrowed = Object.create(zlib[Name].prototype);
          zlib[Name].call(borrowed, options);
          return [
            zlib[`${name}Sync`](input, options),
            zlib[`${name}Sync`](input, { ...options, info: true }).buffer,
            await promises[name](input, options),
            await read(zlib[`create${Name}`](options), input),
            await read(zlib[Name](options), input),
            await read(new Subclass(options), input),
            await read(borrowed, input),
          ];
        };
        const results = [];
        for (const [Pack, Unpack] of pairs) {
          const packed = await everyWay(Pack, text, { level: 2, threads: 2, engine: 'zlib' });
          const unpacked = await everyWay(Unpack, packed[0]);
          unpacked.push(zlib.decompressSync(packed[0]), await promises.decompress(packed[0]));
          const distinct = (all, encoding) => [...new Set(all.map((b) => b.toString(encoding)))];
          results.push([...distinct(packed, 'hex'), ...distinct(unpacked, 'utf8')]);
        }
        return results;
      },
      { ...NO_ADDONS, data: { text, pairs } },
    );
    const packers = [core.gzipSync, core.gzipSync, core.deflateSync, core.deflateRawSync];
    expect(results).toEqual(
      packers.map((pack) => [pack(text, { level: 2 }).toString('hex'), text]),
    );
  });

  test('maxOutputLength holds in every form, also when it is inherited', async () => {
    const results = await inChild(async ({ zlib, load }) => {
      const bomb = zlib.gzipSync(Buffer.alloc(1e6));
      const results = [];
      for (const limit of [1e5, 1e6 - 1, 1e6]) {
        const options = Object.create({ maxOutputLength: limit });
        let emitted = 0;
        const calls = [
          async () => zlib.gunzipSync(bomb, options).length,
          async () => (await load('quickflate/promises').gunzip(bomb, options)).length,
          async () => {
            for await (const chunk of zlib.createGunzip(options).end(bomb)) emitted += chunk.length;
            return emitted;
          },
        ];
        const outcomes = await Promise.all(calls.map((call) => call().catch(({ code }) => code)));
        results.push([...outcomes, emitted <= limit]);
      }
      return results;
    }, NO_ADDONS);
    const over = [...Array(3).fill('ERR_BUFFER_TOO_LARGE'), true];
    expect(results).toEqual([over, over, [1e6, 1e6, 1e6, true]]);
  });

  test('a signal aborts promises and streams, before or after they start', async () => {
    const results = await inChild(async ({ zlib, load }) => {
      const controller = new AbortController();
      const jobs = [AbortSignal.abort(), controller.signal].flatMap((signal) => [
        load('quickflate/promises').gzip(Buffer.alloc(1e7), { signal }),
        zlib.createGzip({ signal }).end(Buffer.alloc(1e7)).toArray(),
      ]);
      controller.abort();
      zlib.gzipSync('', { signal: controller.signal });
      return (await Promise.allSettled(jobs)).map(({ reason }) => reason?.name);
    }, NO_ADDONS);
    expect(results).toEqual(Array(4).fill('AbortError'));
  });

  test('rejectGarbageAfterEnd is honoured or refused', async () => {
    const codes = await inChild(async ({ zlib, load }) => {
      const options = { rejectGarbageAfterEnd: true };
      const member = zlib.gzipSync('data');
      const calls = [member, Buffer.alloc(1)].flatMap((garbage) => {
        const input = Buffer.concat([member, garbage]);
        const { DecompressionStream } = load('quickflate/web');
        const web = () => new Blob([input]).stream().pipeThrough(new DecompressionStream('gzip'));
        return [
          async () => zlib.gunzipSync(input, options),
          async () => load('quickflate/promises').gunzip(input, options),
          async () => zlib.createGunzip(options).end(input).toArray(),
          async () => new Response(web()).text(),
        ];
      });
      return (await Promise.allSettled(calls.map((call) => call()))).map((r) => r.reason?.code);
    }, NO_ADDONS);
    expect([REFUSED, 'ERR_TRAILING_JUNK_AFTER_STREAM_END']).toContain(codes[0]);
    expect(codes).toEqual(Array(8).fill(codes[0]));
  });

  test('what needs the addon says so', async () => {
    const errors = await inChild(({ zlib, load }) => {
      const calls = [
        () => zlib.gzipSync('', { engine: 'fast' }),
        () => zlib.gzipSync('', { output: Buffer.alloc(99) }),
        () => zlib.gzip('', { header: { name: 'a' } }, () => {}),
        () => zlib.createGunzip().once('header', () => {}),
        () => zlib.createDecompress(),
        () => new zlib.Deflater(),
        () => new zlib.Inflater(),
        () => new (load('quickflate/node-deflate').Flater)(false),
        () => zlib.readGzipHeader(zlib.gzipSync('')),
        () => zlib.adler32(''),
        () => zlib.adler32Combine(1, 1, 1),
        () => zlib.crc32Combine(1, 1, 1),
      ];
      return calls.map((call) => {
        try {
          return void call();
        } catch ({ code, message }) {
          return `${code}: ${message}`;
        }
      });
    }, NO_ADDONS);
    const refusal = expect.stringMatching(`^${REFUSED}: .* needs quickflate's addon.*--no-addons`);
    expect(errors).toEqual(Array(12).fill(refusal));
  });

  test('crc32 and compressBound work', async () => {
    const result = await inChild(({ zlib, load }) => {
      const noise = load('node:crypto').randomBytes(2e6);
      const sizes = Array.from(
        { length: 10 },
        (_, level) => zlib.gzipSync(noise, { level }).length,
      );
      return [zlib.crc32('123456789'), Math.max(...sizes) <= zlib.compressBound(noise.length)];
    }, NO_ADDONS);
    expect(result).toEqual([0xcbf43926, true]);
  });

  test('register changes nothing', async () => {
    const changed = await inChild(({ load }) => {
      const before = { ...load('node:zlib') };
      load('quickflate/register');
      return Object.keys(before).filter((name) => before[name] !== load('node:zlib')[name]);
    }, NO_ADDONS);
    expect(changed).toEqual([]);
  });

  test('the command says in one line what is wrong', async () => {
    await expect(runNode(['dist/cli/main.js'], NO_ADDONS)).rejects.toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^quickflate: the command needs .*--no-addons.*\n$/),
    });
  });
});

describe('the loader', () => {
  const binary = path.join(
    ROOT,
    process.env.QUICKFLATE_TEST_PREBUILD
      ? `prebuilds/${prebuildName()}`
      : 'build/Release/quickflate.node',
  );
  const hasGlibc = process.report.getReport().header.glibcVersionRuntime !== undefined;
  const tags = hasGlibc ? ['.glibc', '.musl'] : ['.musl', '.glibc'];
  const [fitting, foreign] = (process.platform === 'linux' ? tags : ['', '.glibc']).map(
    (tag) => `prebuilds/${process.platform}-${process.arch}/quickflate${tag}.node`,
  );

  async function loadWith({ working = [], damaged = [], before = '' }) {
    const cwd = folderWith();
    cpSync(path.join(ROOT, 'dist'), path.join(cwd, 'dist'), { recursive: true });
    for (const name of working) cpSync(binary, path.join(cwd, name));
    for (const name of damaged) {
      mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
      writeFileSync(path.join(cwd, name), 'not a binary');
    }
    const source = `${before}; require('./dist').versions.native`;
    const { stdout, stderr } = await runNode(['-p', source], { cwd, env: { NO_COLOR: '1' } });
    return { native: JSON.parse(stdout), stderr };
  }

  test('takes the prebuild that fits, also without /proc', async () => {
    const hideProc = `
      const { readFileSync } = fs;
      fs.readFileSync = (file, ...rest) => readFileSync(file.replace(/^.proc/, '/absent'), ...rest)`;
    for (const before of ['', hideProc]) {
      const result = await loadWith({ working: [fitting], damaged: [foreign], before });
      expect(result).toEqual({ native: true, stderr: '' });
    }
  });

  test('prefers a local build to a stale prebuild', async () => {
    const files = { working: ['build/Release/quickflate.node'], damaged: [fitting] };
    expect(await loadWith(files)).toEqual({ native: true, stderr: '' });
  });

  test("never takes the other C library's prebuild", async () => {
    expect(await loadWith({ working: [foreign] })).toEqual({
      native: false,
      stderr: expect.stringContaining(`there is no ${fitting}. Build it from source`),
    });
  });

  test('falls back on an unknown platform', async () => {
    const before = "Object.defineProperty(process, 'arch', { value: 'riscv64' })";
    expect(await loadWith({ working: [fitting], before })).toEqual({
      native: false,
      stderr: expect.stringMatching(/there is no prebuilds\/\w+-riscv64/),
    });
  });

  test("passes on the system's reason for refusing a binary", async () => {
    expect(await loadWith({ damaged: [fitting] })).toEqual({
      native: false,
      stderr: expect.stringMatching(
        /did not load: .*quickflate[.\w]*\.node.*Build it from source/s,
      ),
    });
  });
});

test.runIf(process.platform === 'linux' && !process.config.variables.node_shared_zlib)(
  "without a system zlib, the zlib engine runs on the runtime's",
  async () => {
    const env = { LD_LIBRARY_PATH: folderWith({ 'libz.so.1': 'not a library' }) };
    const text = 'some words, '.repeat(9000);
    const result = await inChild(
      ({ zlib, data }) => {
        const packed = zlib.gzipSync(data, { engine: 'zlib' });
        const unpacked = String(zlib.gunzipSync(packed, { engine: 'zlib' }));
        return { ...zlib.versions, packed: packed.toString('hex'), unpacked };
      },
      { env, data: text },
    );
    expect(result).toMatchObject({ native: true, zlibSource: 'runtime', unpacked: text });
    expect(result.zlib.split('-')[0]).toBe(process.versions.zlib.split('-')[0]);
    expect(String(core.gunzipSync(Buffer.from(result.packed, 'hex')))).toBe(text);
  },
);
