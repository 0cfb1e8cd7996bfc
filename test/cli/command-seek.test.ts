// BGZF, indexes and parts, through the command.
import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import zlib from 'quickflate';
import { buildIndex } from 'quickflate/seek';
import { describe, expect, test } from 'vitest';
import {
  contentOf,
  folderWith,
  isPosix,
  namesIn,
  shell,
  start,
  temporaryFileIn,
} from '../support/command';
import { digest, MiB, noise, text } from '../support/data';
import { bgzfOf, memberOffsets, withoutSeal } from '../support/gzip-files';

const plain = text(3 * MiB);
const packed = core.gzipSync(plain, { level: 1 });
const bgzf = bgzfOf(plain);

describe.runIf(isPosix)('the command', () => {
  test('--bgzf writes what the option does, and with --index an index too', async () => {
    const folder = folderWith({ a: plain });
    expect(await shell(folder, 'z --bgzf --index a && gzip -t a.gz')).toMatchObject({
      code: 0,
      stderr: '',
    });
    expect(namesIn(folder)).toEqual(['a.gz', 'a.gz.gzi']);
    expect(digest(contentOf(folder, 'a.gz'))).toBe(digest(zlib.gzipSync(plain, { bgzf: true })));
    expect(contentOf(folder, 'a.gz.gzi')).toEqual(await buildIndex(contentOf(folder, 'a.gz')));
  });

  test('--index writes beside the file, as private as that, and overwrites only with -f', async () => {
    const folder = folderWith({ 'a.gz': packed, b: packed });
    expect((await shell(folder, 'chmod 600 a.gz && z --index a.gz b')).code).toBe(0);
    expect(namesIn(folder)).toEqual(['a.gz', 'a.gzi', 'b', 'b.gzi']);
    expect(digest(contentOf(folder, 'a.gzi'))).toBe(digest(await buildIndex(packed)));
    expect(fs.statSync(path.join(folder, 'a.gzi')).mode & 0o777).toBe(0o600);
    expect(await shell(folder, 'z --index a.gz')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('already exists'),
    });
    expect((await shell(folder, 'z --index -f a.gz && z --index -c a.gz | cmp - a.gzi')).code).toBe(
      0,
    );
  });

  test("--index gives gztool's index gztool's name, also if the file starts as BGZF", async () => {
    const folder = folderWith({ 'a.gz': Buffer.concat([bgzf, packed]) });
    expect((await shell(folder, 'z --index a.gz')).code).toBe(0);
    expect(namesIn(folder)).toEqual(['a.gz', 'a.gzi']);
  });

  test('an index does not lift --window-bits, and a part has no ratio', async () => {
    const folder = folderWith({ 'a.gz': packed, 'a.gzi': await buildIndex(packed) });
    expect((await shell(folder, 'z -dc -p2 --window-bits 9 a.gz > /dev/null')).code).toBe(1);
    expect((await shell(folder, 'z -dv --length 5 a.gz')).stderr).toBe(
      'a.gz:\t part written to stdout\n',
    );
  });

  test('--index leaves nothing after damage or a signal', async () => {
    const bomb = core.gzipSync(Buffer.alloc(50 * MiB));
    const folder = folderWith({
      'cut.gz': packed.subarray(0, -9),
      'long.gz': Buffer.concat(Array(400).fill(bomb)),
    });
    expect(await shell(folder, 'z --index cut.gz')).toMatchObject({
      code: 1,
      stderr: 'quickflate: cut.gz: unexpected end of file\n',
    });
    const started = temporaryFileIn(folder);
    const { child, result } = start(folder, 'eval "exec $Z --index long.gz"');
    await started;
    child.kill('SIGINT');
    expect((await result).signal).toBe('SIGINT');
    expect(namesIn(folder)).toEqual(['cut.gz', 'long.gz']);
  });

  test.each([
    ['an indexed file', packed, 'z --index a.gz && z -d PART a.gz'],
    ['a file without an index', packed, 'z -d PART a.gz'],
    ['BGZF', bgzf, 'z -d PART a.gz'],
    ['indexed BGZF', bgzf, 'z --index a.gz && z -d PART a.gz'],
    ['standard input', packed, 'z -d PART < a.gz'],
  ])('-d prints a part of %s, and keeps the input', async (_, file, script) => {
    for (const [flags, from, to] of [
      ['--offset 2000000 --length 300000', 2_000_000, 2_300_000],
      ['--length 5', 0, 5],
      ['--offset 3000000', 3_000_000, undefined],
      ['--offset 99999999 --length 1', 0, 0],
    ]) {
      const folder = folderWith({ 'a.gz': file });
      const { code, stdout, stderr } = await shell(folder, script.replace('PART', flags));
      expect([code, digest(stdout), stderr]).toEqual([0, digest(plain.subarray(from, to)), '']);
      expect(namesIn(folder).filter((name) => !name.endsWith('.gzi'))).toEqual(['a.gz']);
    }
  });

  test('a bad index is passed over, for a part and for the whole', async () => {
    const index = withoutSeal(await buildIndex(packed));
    const window = 32 + 24 + 24 + index.readUInt32BE(32 + 24 + 20) + 24;
    // The last window is found on opening, and the one before it only on the way there.
    for (const damaged of [
      index.subarray(0, -1),
      Buffer.from(index).fill(7, window + 99, window + 199),
      Buffer.from(index).fill(7, 199, 299),
      await buildIndex(core.gzipSync(text(3 * MiB, 2), { level: 1 })),
    ]) {
      const folder = folderWith({ 'a.gz': packed, 'a.gzi': damaged });
      const { code, stdout, stderr } = await shell(folder, 'z -d --offset 9 a.gz');
      expect([code, digest(stdout), stderr]).toEqual([0, digest(plain.subarray(9)), '']);
      expect(await shell(folder, 'z -d -p 2 a.gz')).toMatchObject({ code: 0, stderr: '' });
      expect(digest(contentOf(folder, 'a'))).toBe(digest(plain));
    }
  });

  test('a FIFO in the place of the index is passed over', async () => {
    const folder = folderWith({ 'a.gz': packed });
    const { code, stdout } = await shell(folder, 'mkfifo a.gzi && z -d --length 5 a.gz');
    expect([code, stdout]).toEqual([0, plain.subarray(0, 5)]);
  });

  test('a damaged part of an indexed file is an error', async () => {
    const stored = core.gzipSync(noise(3 * MiB), { level: 0 });
    const index = await buildIndex(stored);
    stored[1_500_000] ^= 1;
    const folder = folderWith({ 'a.gz': stored, 'a.gzi': index });
    expect(await shell(folder, 'z -d --offset 1490000 --length 20000 -o part a.gz')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('incorrect data check'),
    });
    expect(namesIn(folder)).toEqual(['a.gz', 'a.gzi']);
  });

  test('a part of a file that is still being written is read, up to its end', async () => {
    const cut = packed.subarray(0, packed.length >> 1);
    const folder = folderWith({ 'a.gz': cut, 'a.gzi': await buildIndex(cut, { partial: true }) });
    const { code, stdout } = await shell(folder, 'z -d --offset 1200000 --length 9 a.gz');
    expect([code, stdout]).toEqual([0, plain.subarray(1_200_000, 1_200_009)]);
    expect((await shell(folder, 'z -d --offset 1200000 a.gz')).code).toBe(1);
  });

  test('-df keeps the old output if the first byte of an indexed file is damaged', async () => {
    const damaged = Buffer.from(packed).fill(0, 0, 1);
    for (const index of [await buildIndex(packed), withoutSeal(await buildIndex(packed))]) {
      const folder = folderWith({ 'a.gz': damaged, 'a.gzi': index, a: 'old' });
      expect((await shell(folder, 'z -df -p 2 a.gz')).code).toBe(1);
      expect([namesIn(folder), String(contentOf(folder, 'a'))]).toEqual([
        ['a', 'a.gz', 'a.gzi'],
        'old',
      ]);
    }
  });

  test.each([1, 2])('BGZF without its end marker is kept, on %i threads', async (threads) => {
    const cut = bgzf.subarray(0, -28);
    const folder = folderWith({
      'a.bgz': cut,
      'b.gz': Buffer.concat([cut, Buffer.alloc(99)]),
      'b.gz.gzi': await buildIndex(cut),
      'c.bgz': Buffer.concat([bgzf, Buffer.alloc(99)]),
    });
    const kept = (name) =>
      `quickflate: ${name}: BGZF has no end marker, and may be cut short -- kept\n`;
    expect(await shell(folder, `z -d -p ${threads} a.bgz b.gz c.bgz`)).toMatchObject({
      code: 2,
      stderr: kept('a.bgz') + kept('b.gz'),
    });
    expect(namesIn(folder)).toEqual(['a', 'a.bgz', 'b', 'b.gz', 'b.gz.gzi', 'c']);
    for (const name of 'abc') expect(digest(contentOf(folder, name))).toBe(digest(plain));
  });

  test('a part that runs past the end of BGZF warns of a missing marker', async () => {
    const cut = bgzf.subarray(0, -28);
    const folder = folderWith({ 'a.gz': cut, 'a.gz.gzi': await buildIndex(cut) });
    expect(await shell(folder, 'z -d --offset 3000000 a.gz > out')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no end marker'),
    });
    expect(digest(contentOf(folder, 'out'))).toBe(digest(plain.subarray(3_000_000)));
  });

  test('-d checks the whole file through an index with two points at its start', async () => {
    const file = Buffer.concat([core.gzipSync(''), packed, core.gzipSync(plain)]);
    const index = withoutSeal(await buildIndex(file));
    // As gztool writes it: a point behind the second header too.
    const point = Buffer.alloc(24);
    point.writeUInt32BE(30, 12);
    const doubled = Buffer.concat([index.subarray(0, 56), point, index.subarray(56)]);
    doubled[23]++;
    doubled[31]++;
    file[20 + packed.length - 4] ^= 1;
    const folder = folderWith({ 'a.gz': file, 'a.gzi': doubled });
    expect((await shell(folder, 'z -d -p2 a.gz')).code).toBe(1);
    expect(namesIn(folder)).toEqual(['a.gz', 'a.gzi']);
  });

  test('raw input is kept, as nothing has checked its output', async () => {
    const folder = folderWith({
      'a.deflate': core.deflateRawSync('a'),
      'b.zz': core.deflateSync('b'),
    });
    const script = 'z -d --format raw a.deflate && z -d --format zlib b.zz';
    expect(await shell(folder, script)).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(folder)).toEqual(['a', 'a.deflate', 'b']);
  });

  test('-d does the same on threads as on one', async () => {
    const [, , , third] = memberOffsets(bgzf);
    const hidden = Buffer.concat([packed, Buffer.from('\0garbage')]);
    const files = [
      { 'a.gz': bgzf },
      { 'a.gz': Buffer.concat([bgzf, Buffer.from('garbage')]) },
      { 'a.gz': bgzf.subarray(0, 500_000) },
      { 'a.gz': Buffer.from(bgzf).fill(9, third + 16, third + 18) },
      { 'a.gz': Buffer.from(bgzf).fill(9, third - 8, third - 7) },
      { 'a.gz': packed, 'a.gzi': await buildIndex(packed) },
      { 'a.gz': hidden, 'a.gzi': await buildIndex(packed) },
    ];
    for (const contents of files) {
      const outcomeOn = async (threads) => {
        const { stdout, ...rest } = await shell(folderWith(contents), `z -dc -p ${threads} a.gz`);
        return { ...rest, stdout: digest(stdout) };
      };
      expect(await outcomeOn(2)).toEqual(await outcomeOn(1));
    }
  });

  test.each([
    ['--bgzf --rsyncable a', '--rsyncable'],
    ['--bgzf -N a', '--name'],
    ['--bgzf --format raw a', '--format raw'],
    ['--bgzf --index -c a', 'needs a file'],
    ['--index -d a', '--decompress'],
    ['--index < a', 'only a named, regular file'],
    ['--offset 1 a', 'need --decompress'],
    ['-d --length -1 a', '--length must be'],
  ])('refuses %s', async (flags, reason) => {
    const folder = folderWith({ a: packed });
    expect(await shell(folder, `z ${flags}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(reason),
    });
    expect(namesIn(folder)).toEqual(['a']);
  });
});
