import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import core from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  contentOf,
  example,
  folderWith,
  isPosix,
  namesIn,
  serve,
  served,
  shell,
  start,
  startExample,
  temporaryFileIn,
} from '../support/command';
import { digest, MiB, noise, text } from '../support/data';

const plain = text(200_000);

async function ask(url: string, options = {}, body?: Buffer) {
  const [response] = await once(http.request(url, options).end(body), 'response');
  const { statusCode: status, headers } = response;
  return { status, headers, body: Buffer.concat(await response.toArray()) };
}

/** Takes no room, and far longer to compress than a signal takes to arrive. */
function addHugeFile(folder: string, name: string): void {
  fs.writeFileSync(path.join(folder, name), '');
  fs.truncateSync(path.join(folder, name), 50_000 * MiB);
}

describe('http-server.mjs', () => {
  async function poster() {
    const { url } = await served(startExample(folderWith(), 'http-server.mjs', '0'));
    return (headers, body) => ask(url, { method: 'POST', headers }, body);
  }

  test('negotiates the encoding', async () => {
    const post = await poster();
    for (const [accepted, expected] of [
      ['', undefined],
      ['br', undefined],
      ['deflate, GZIP', 'gzip'],
      ['gzip;q=0.5, deflate', 'deflate'],
      ['gzip; q=0, *', 'deflate'],
      ['gzip;q=0.1, identity', undefined],
    ]) {
      const { headers, body } = await post({ 'accept-encoding': accepted }, plain);
      expect([headers['content-encoding'], headers.vary]).toEqual([expected, 'Accept-Encoding']);
      const decode = { gzip: core.gunzipSync, deflate: core.inflateSync }[expected] ?? Buffer.from;
      expect(digest(decode(body))).toBe(digest(plain));
    }
    expect((await post({ 'accept-encoding': '*;q=0' }, plain)).status).toBe(406);
  });

  test('decompresses requests within a limit', async () => {
    const post = await poster();
    for (const [encoding, sent, status] of [
      ['gzip', core.gzipSync(Buffer.alloc(MiB + 1)), 413],
      ['identity', Buffer.alloc(MiB + 1), 413],
      ['gzip', core.gzipSync(plain).subarray(0, -1), 400],
      ['br', plain, 415],
      ['gzip', core.gzipSync(plain), 200],
      ['deflate', core.deflateSync(plain), 200],
      ['deflate', core.deflateRawSync(plain), 200],
    ]) {
      const answer = await post({ 'content-encoding': encoding }, sent);
      expect([answer.status, answer.body.equals(plain)]).toEqual([status, status === 200]);
    }
  });
});

describe('rotate-log.mjs', () => {
  const ROTATE = `${example('rotate-log.mjs')} app.log`;
  const MOVED_ASIDE = [expect.stringMatching(/^app\.log\..*Z$/)];

  test('compresses a log with progress', async () => {
    const log = text(1.5 * MiB);
    const folder = folderWith({ 'app.log': log });
    const { code, stdout, stderr } = await startExample(folder, 'rotate-log.mjs', 'app.log').result;
    const name = String(stdout).trim();
    expect([code, stderr, namesIn(folder)]).toEqual([0, '66%\r100%\r', [name]]);
    expect(digest(core.gunzipSync(contentOf(folder, name)))).toBe(digest(log));
  });

  test.runIf(isPosix)('keeps the log when the disk is full', async () => {
    const folder = folderWith({ 'app.log': plain });
    const { code, stderr } = await shell(folder, `ulimit -f 10; ${ROTATE}`);
    expect([code, stderr]).toEqual([1, expect.stringContaining('EFBIG')]);
    expect(namesIn(folder)).toEqual(MOVED_ASIDE);
    expect(digest(contentOf(folder, namesIn(folder)[0]))).toBe(digest(plain));
  });

  test.runIf(isPosix)('keeps the log after Ctrl-C', async () => {
    const folder = folderWith();
    addHugeFile(folder, 'app.log');
    const hasStarted = temporaryFileIn(folder);
    const { child, result } = start(folder, ROTATE);
    await hasStarted;
    child.kill('SIGINT');
    expect([(await result).code, namesIn(folder)]).toEqual([1, MOVED_ASIDE]);
  });
});

describe('file-service.mjs', () => {
  async function service(folder: string, setUp = '', limit = MiB) {
    const server = await (setUp
      ? serve(folder, `${setUp}; ${example('file-service.mjs')} . 0 ${limit}`)
      : served(startExample(folder, 'file-service.mjs', '.', '0', String(limit))));
    const call = async (route: string, options = {}) => {
      const { status, body } = await ask(`${server.url}/zlibapi/${route}`, options);
      return [status, body.length > 0 ? JSON.parse(body) : undefined];
    };
    return { ...server, call };
  }

  test('does all six functions', async () => {
    const folder = folderWith({ 'in put': plain, 'sub/empty': '' });
    const { call } = await service(folder);
    for (const [pack, unpack, decode] of [
      ['GZIP', 'GUNZIP', core.gunzipSync],
      ['DEFLATE', 'INFLATE', core.inflateSync],
      ['DEFLATERAW', 'INFLATERAW', core.inflateRawSync],
    ]) {
      const answer = await call(`${pack}/in%20put/${pack}`);
      const packed = contentOf(folder, pack);
      const ratio = `${((packed.length / plain.length) * 100).toFixed(2)}%`;
      const sizes = { infileSize: plain.length, outfileSize: packed.length };
      expect(answer).toEqual([200, { result: 'OK', ...sizes, ratio }]);
      expect(digest(decode(packed))).toBe(digest(plain));
      fs.appendFileSync(path.join(folder, pack), Buffer.alloc(200_000));
      expect((await call(`${unpack}/${pack}/sub%2F${unpack}`))[0]).toBe(200);
      expect(digest(contentOf(folder, `sub/${unpack}`))).toBe(digest(plain));
    }
    expect((await call('GZIP/sub%2Fempty/e'))[1]).toMatchObject({ infileSize: 0, ratio: '0.00%' });
  });

  test.runIf(isPosix)('refuses bad requests, changes nothing and goes on', async () => {
    const parent = folderWith({
      'files-other/secret': 'secret',
      'files/a': 'data',
      'files/taken': 'old',
      'files/large': noise(900_000),
      'files/cut': core.gzipSync(plain).subarray(0, -1),
      'files/bomb': core.gzipSync(Buffer.alloc(MiB + 1)),
    });
    const folder = path.join(parent, 'files');
    const links = 'ln -s ../files-other out; ln -s out/secret leak; ln -s out/new dangling';
    const { call } = await service(folder, `${links}; mkfifo fifo; ulimit -f 1500`);
    const { call: callOnFullDisk } = await service(folder, 'ulimit -f 10');
    const before = namesIn(parent);
    const refused = (status) => [status, { error: expect.not.stringContaining(parent) }];
    for (const [route, status, headers] of [
      ['ZIP/a/b', 400],
      ['GZIP/a', 404],
      ['GZIP/missing/b', 404],
      ['GZIP/a%00/b', 400],
      ['GZIP/%ff/b', 400],
      ['GZIP/fifo/b', 400],
      ['GZIP/..%2Ffiles-other%2Fsecret/b', 403],
      ['GZIP/..%2Fmissing/b', 403],
      ['GZIP/leak/b', 403],
      ['GZIP/a/..%2Fb', 403],
      ['GZIP/a/out%2Fb', 403],
      ['GZIP/a/dangling', 409],
      ['GZIP/a/taken', 409],
      ['GZIP/a/a', 409],
      ['GUNZIP/a/b', 422],
      ['GUNZIP/cut/b', 422],
      ['GUNZIP/bomb/b', 413],
      ['GZIP/a/b', 403, { host: 'localhost.example' }],
      ['GZIP/a/b', 403, { origin: 'null' }],
      ['GZIP/a/b', 403, { referer: 'http://page.example/' }],
      ['GZIP/a/b', 403, { 'sec-fetch-site': 'cross-site' }],
    ]) {
      expect(await call(route, { headers }), route).toEqual(refused(status));
    }
    expect(await call('GZIP/a/b', { method: 'HEAD' })).toEqual([405, undefined]);
    expect(await callOnFullDisk('GZIP/large/b')).toEqual(refused(507));
    expect(namesIn(parent)).toEqual(before);
    expect(String(contentOf(folder, 'taken'))).toBe('old');
    expect((await call('GZIP/a/b'))[0]).toBe(200);
  });

  test.runIf(isPosix)('leaves no partial file when it is stopped', async () => {
    const folder = folderWith();
    addHugeFile(folder, 'huge');
    const { call, child, result } = await service(folder, '', 1000 * MiB);
    const hasStarted = temporaryFileIn(folder);
    const answer = call('GZIP/huge/out').catch((error) => error.code);
    await hasStarted;
    child.kill('SIGTERM');
    expect([await answer, (await result).code]).toEqual(['ECONNRESET', 0]);
    expect(namesIn(folder)).toEqual(['huge']);
  });
});

describe('log-ranges.mjs', () => {
  test('serves ranges of the plain text', async () => {
    const folder = folderWith({ 'log.gz': core.gzipSync(plain) });
    const { url } = await served(startExample(folder, 'log-ranges.mjs', 'log.gz', '0'));
    for (const [range, status, contentRange, body] of [
      ['bytes=100-199', 206, 'bytes 100-199/200000', plain.subarray(100, 200)],
      ['bytes=199990-', 206, 'bytes 199990-199999/200000', plain.subarray(-10)],
      ['bytes=-5', 206, 'bytes 199995-199999/200000', plain.subarray(-5)],
      ['bytes=5-999999999999999999999', 206, 'bytes 5-199999/200000', plain.subarray(5)],
      ['bytes=200000-', 416, 'bytes */200000', Buffer.alloc(0)],
      ['bytes=-0', 416, 'bytes */200000', Buffer.alloc(0)],
      ['bytes=9-1', 200, undefined, plain],
      ['bytes=1-2,5-6', 200, undefined, plain],
    ]) {
      const answer = await ask(url, { headers: { range } });
      expect([answer.status, answer.headers['content-range'], digest(answer.body)], range).toEqual([
        status,
        contentRange,
        digest(body),
      ]);
    }
  });
});
