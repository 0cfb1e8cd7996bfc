// Our files and indexes in gztool, bgzip and tabix, and theirs in ours.
import path from 'node:path';
import core from 'node:zlib';
import { counters, gunzipSync, gzipSync } from 'quickflate';
import { buildIndex, openGzip } from 'quickflate/seek';
import { describe, expect, test } from 'vitest';
import { contentOf, folderWith, shell } from '../support/command';
import { digest, MiB, Random, split, text } from '../support/data';
import { bgzfOf, drain, hasTool } from '../support/gzip-files';

const plain = text(5 * MiB);

async function stdoutOf(folder: string, script: string) {
  const { code, stdout, stderr } = await shell(folder, script);
  expect(code, stderr).toBe(0);
  return stdout;
}

async function expectReadable(folder: string, indexName: string) {
  const file = await openGzip(path.join(folder, 'a.gz'), { index: path.join(folder, indexName) });
  const random = new Random(1);
  for (let round = 0; round < 30; round++) {
    const [at, length] = [random.below(plain.length), random.size(2 * MiB)];
    expect(digest(await file.read(at, length))).toBe(digest(plain.subarray(at, at + length)));
  }
  expect(digest((await drain(file.createReadStream({ threads: 2 }))).bytes)).toBe(digest(plain));
  await file.close();
}

describe.runIf(hasTool('gztool'))('gztool', () => {
  const FILES = {
    'one member': () => core.gzipSync(plain, { level: 1 }),
    'stored blocks': () => core.gzipSync(plain, { level: 0 }),
    'fixed blocks': () => core.gzipSync(plain, { level: 1, strategy: 4 }),
    'BGZF and more': () =>
      Buffer.concat([bgzfOf(plain.subarray(0, 3 * MiB)), core.gzipSync(plain.subarray(3 * MiB))]),
    members: () =>
      Buffer.concat(split(plain, 700_001).map((part) => core.gzipSync(part, { level: 1 }))),
  };

  test.each(Object.entries(FILES))('reads through our index of %s', async (_, make) => {
    const packed = make();
    const folder = folderWith({ 'a.gz': packed, 'a.gzi': await buildIndex(packed) });
    for (const at of [2_099_000, 4_500_000]) {
      // Versions differ in whether the first byte is 0 or 1.
      const part = await stdoutOf(folder, `gztool -v0 -W -b ${at} a.gz`);
      expect([at, at - 1].map((from) => digest(plain.subarray(from)))).toContain(digest(part));
    }
  });

  test.each([...Object.entries(FILES), ['BGZF', () => bgzfOf(plain)]])(
    'we read through its indexes of %s',
    async (_, make) => {
      const folder = folderWith({ 'a.gz': make() });
      await stdoutOf(folder, 'gztool -v0 -i -s 1 a.gz && gztool -v0 -x -s 2 -I lines a.gz');
      await expectReadable(folder, 'a.gzi');
      await expectReadable(folder, 'lines');
    },
  );

  test('we go on from an index that it has not finished', async () => {
    const folder = folderWith({ 'a.gz': FILES['one member']() });
    await stdoutOf(folder, 'gztool -v0 -s 1 -b 3500000 -r 100 a.gz');
    await expect(expectReadable(folder, 'a.gzi')).rejects.toThrow('is incomplete');
    const before = counters().decompress.bytesOut;
    const file = await openGzip(path.join(folder, 'a.gz'));
    expect(counters().decompress.bytesOut - before).toBeLessThan(plain.length);
    expect(digest((await drain(file.createReadStream())).bytes)).toBe(digest(plain));
    await file.close();
  });

  test('it goes on from our index of a part', async () => {
    const packed = FILES['one member']();
    const index = await buildIndex(packed.subarray(0, packed.length >> 1), { partial: true });
    const folder = folderWith({ 'a.gz': packed, 'a.gzi': index });
    const part = await stdoutOf(folder, 'gztool -v0 -W -b 4500000 a.gz');
    expect(digest(part.subarray(1 - part.length))).toBe(digest(plain.subarray(1 - part.length)));
    expect(plain.length - part.length).toBeLessThanOrEqual(4_500_000);
  });

  test('we read what it compresses', async () => {
    const folder = folderWith({ a: plain });
    await stdoutOf(folder, 'gztool -v0 -c -s 1 -I index a');
    await expectReadable(folder, 'index');
  });
});

describe.runIf(hasTool('bgzip'))('bgzip and tabix', () => {
  test('we read its file and both of its indexes, and build the same', async () => {
    const folder = folderWith({ a: plain });
    await stdoutOf(folder, 'bgzip -i -I written a && bgzip -r a.gz');
    await expectReadable(folder, 'written');
    await expectReadable(folder, 'a.gz.gzi');
    expect(await buildIndex(path.join(folder, 'a.gz'))).toEqual(contentOf(folder, 'a.gz.gzi'));
    expect(digest(gunzipSync(contentOf(folder, 'a.gz'), { threads: 2 }))).toBe(digest(plain));
  });

  test.each([0, 10, 0xff00, 2 * 0xff00])('we read its index of %i bytes', async (size) => {
    const folder = folderWith({ a: plain.subarray(0, size) });
    await stdoutOf(folder, 'bgzip a && bgzip -r a.gz');
    const file = await openGzip(path.join(folder, 'a.gz'));
    expect(digest(await file.read(0, MiB))).toBe(digest(plain.subarray(0, size)));
    await file.close();
  });

  test('it reads our file through our index', async () => {
    const packed = gzipSync(plain, { bgzf: true, threads: 2 });
    const folder = folderWith({ 'a.gz': packed, 'a.gz.gzi': await buildIndex(packed) });
    const { stdout, stderr } = await shell(
      folder,
      'bgzip -t a.gz && bgzip -b 3000000 -s 99999 a.gz',
    );
    expect([digest(stdout), stderr]).toEqual([digest(plain.subarray(3_000_000, 3_099_999)), '']);
  });

  test('tabix finds a region in our file', async () => {
    const lines = Array.from(
      { length: 50_000 },
      (_, i) => `chr1\t${10 * i}\t${10 * i + 5}\tf${i}\n`,
    );
    const folder = folderWith({ 'a.bed.gz': gzipSync(lines.join(''), { bgzf: true }) });
    const { stdout, stderr } = await shell(
      folder,
      'tabix -p bed a.bed.gz && tabix a.bed.gz chr1:400001-400020',
    );
    expect([String(stdout), stderr]).toEqual([lines[40_000] + lines[40_001], '']);
  });
});
