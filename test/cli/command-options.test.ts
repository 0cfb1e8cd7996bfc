// What the command has beyond gzip.
import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/child';
import { command, contentOf, folderWith, isPosix, namesIn, shell } from '../support/command';
import { digest, MiB, noise, text } from '../support/data';

const plain = text(100_000);

describe('the command', () => {
  test.each([
    ['zlib', 'a.zz', core.inflateSync],
    ['raw', 'a.deflate', core.inflateRawSync],
  ])('writes and reads %s with a dictionary and a small window', async (format, name, inflate) => {
    const dictionary = plain.subarray(0, 500);
    const folder = folderWith({ a: plain, dictionary });
    const flags = `--format ${format} --dictionary dictionary --window-bits 10`;
    expect((await command(folder, `${flags} a`)).code).toBe(0);
    const packed = contentOf(folder, name);
    expect(digest(inflate(packed, { dictionary, windowBits: 10, chunkSize: 64 }))).toBe(
      digest(plain),
    );
    const stderr = expect.stringMatching(/needs a --dictionary|invalid distance/);
    expect(await command(folder, `-d --format ${format} a`)).toMatchObject({ code: 1, stderr });
    expect((await command(folder, `-d ${flags} ${name}`)).code).toBe(0);
    expect(digest(contentOf(folder, 'a'))).toBe(digest(plain));
  });

  test('replaces files in place and in folders, and keeps their times', async () => {
    const files = { 'résumé 1.txt': plain, 'd/e/b': Buffer.from('short') };
    const folder = folderWith(files);
    const timeOf = (name) => fs.statSync(path.join(folder, name)).mtimeMs;
    const time = timeOf('d/e/b');
    const inputs = ['résumé 1.txt', 'd'];
    expect(await command(folder, ['-r', ...inputs])).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(folder)).toEqual(['d', 'd/e', 'd/e/b.gz', 'résumé 1.txt.gz']);
    expect(digest(core.gunzipSync(contentOf(folder, 'résumé 1.txt.gz')))).toBe(digest(plain));
    expect(await command(folder, ['-dr', ...inputs])).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(folder)).toEqual(['d', 'd/e', 'd/e/b', 'résumé 1.txt']);
    for (const [name, content] of Object.entries(files)) {
      expect([digest(contentOf(folder, name)), timeOf(name)]).toEqual([digest(content), time]);
    }
  });

  test('overwrites an output only with -f', async () => {
    const folder = folderWith({ a: 'new', 'a.gz': 'old' });
    expect((await command(folder, 'a')).code).toBe(2);
    expect(String(contentOf(folder, 'a.gz'))).toBe('old');
    expect((await command(folder, '-f a')).code).toBe(0);
    expect(namesIn(folder)).toEqual(['a.gz']);
    expect(String(core.gunzipSync(contentOf(folder, 'a.gz')))).toBe('new');
  });

  test('takes a strategy', async () => {
    const folder = folderWith({ a: Buffer.alloc(80_000) });
    const { stdout } = await command(folder, '-c --strategy huffman-only a');
    expect(stdout.length).toBeGreaterThan(80_000 / 8);
    expect(digest(core.gunzipSync(stdout))).toBe(digest(Buffer.alloc(80_000)));
  });

  test.each(['optimal', 'rsyncable'])('--%s gives what the option gives', async (name) => {
    const data = text(400_000);
    const { stdout } = await command(folderWith({ a: data }), `-c -p 1 --format raw --${name} a`);
    expect(digest(stdout)).toBe(digest(zlib.deflateRawSync(data, { [name]: true })));
    expect(digest(stdout)).not.toBe(digest(zlib.deflateRawSync(data)));
  });

  test.each([1, 3])('streams a large input with -p %i', async (threads) => {
    const large = Buffer.concat([noise(3 * MiB), text(2 * MiB), Buffer.alloc(4 * MiB)]);
    const folder = folderWith({ a: large });
    expect((await command(folder, `-p ${threads} a`)).code).toBe(0);
    const { stdout } = await command(folder, '-d', { input: contentOf(folder, 'a.gz') });
    expect(digest(stdout)).toBe(digest(large));
    expect(digest(core.gunzipSync(contentOf(folder, 'a.gz')))).toBe(digest(large));
  });

  test('finds a member that starts on either side of the end of a read', async () => {
    const overhead = core.gzipSync(Buffer.alloc(MiB - 500), { level: 0 }).length - (MiB - 500);
    const files = [-2, -1, 0, 1].map((shift) => {
      const first = core.gzipSync(Buffer.alloc(MiB - overhead + shift), { level: 0 });
      expect(first.length).toBe(MiB + shift);
      return [`${shift + 2}.gz`, Buffer.concat([first, core.gzipSync('!')])];
    });
    const folder = folderWith(Object.fromEntries(files));
    const { code, stdout } = await command(folder, ['-dc', ...namesIn(folder)]);
    expect([code, String(stdout).replaceAll('\0', '')]).toEqual([0, '!!!!']);
  });

  test.runIf(isPosix)('waits on pipes that are not blocking', async () => {
    const large = noise(MiB);
    const folder = folderWith({ a: large, 'unblock.cjs': 'process.stdin, process.stdout' });
    const script = `export NODE_OPTIONS='-r ./unblock.cjs'; cat a | z | z -d | z | cat`;
    expect(digest(core.gunzipSync((await shell(folder, script)).stdout))).toBe(digest(large));
  });

  test.runIf(isPosix)(
    'keeps the input with -o, and writes through a link or into a FIFO',
    async () => {
      const folder = folderWith({ a: plain, real: 'old' });
      const script = 'ln -s real link; mkfifo f; z -fo link a; z -d -o f real & cat f; wait $!';
      const { code, stdout } = await shell(folder, script);
      expect([code, digest(stdout)]).toEqual([0, digest(plain)]);
      expect(namesIn(folder)).toEqual(['a', 'f', 'link', 'real']);
      expect(fs.lstatSync(path.join(folder, 'f')).isFIFO()).toBe(true);
    },
  );

  test('prints JSON, apart from the data', async () => {
    const folder = folderWith({ a: plain, e: '' });
    const { stderr } = await command(folder, '--json -c a');
    const { stdout } = await command(folder, '--json a e');
    const [compressed, empty] = ['a.gz', 'e.gz'].map((name) => contentOf(folder, name).length);
    const sizes = { compressed, uncompressed: 100_000, ratio: expect.closeTo(compressed / 1e5, 3) };
    expect(JSON.parse(stderr)).toEqual({ input: 'a', output: null, ...sizes });
    expect(JSON.parse(`[${String(stdout).trim().replace('\n', ',')}]`)).toEqual([
      { input: 'a', output: 'a.gz', ...sizes },
      { input: 'e', output: 'e.gz', compressed: empty, uncompressed: 0, ratio: null },
    ]);
  });

  test.each([
    ['--dictionary a a', 'the gzip format has no dictionaries'],
    ['--format raw --dictionary missing a', 'missing: no such file'],
    ['--format zip a', "--format must be one of gzip, zlib, raw, not 'zip'"],
    ['-p 0 a', '--threads must be from 1 to 1024'],
    ['a -o', '-o needs a value'],
    ['--keep=no a', '--keep takes no value'],
    ['--constructor a', 'unknown or ambiguous option'],
    ['-S /x a', 'invalid suffix'],
    ['-o out a a', '--output takes a single input'],
    ['-c --format zlib a a', 'zlib streams cannot be joined'],
  ])('refuses %s', async (args, message) => {
    const folder = folderWith({ a: 'data' });
    const { code, stderr } = await command(folder, args);
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(namesIn(folder)).toEqual(['a']);
  });

  test('has every option of its help in docs/command.md', async () => {
    const flags = String((await command(ROOT, '--help')).stdout).match(/--[a-z-]+/g);
    const page = String(contentOf(ROOT, 'docs/command.md'));
    expect(flags.length).toBeGreaterThan(20);
    expect(flags.filter((flag) => !page.includes(flag))).toEqual([]);
  });

  const isBuiltHere = !process.env.QUICKFLATE_TEST_PREBUILD;
  test.runIf(isPosix && isBuiltHere)(
    'runs through npx in a checkout, without building again',
    async () => {
      const manifest = contentOf(ROOT, 'package.json');
      // A checkout without its tools, where any build would fail. Sources come first, to be older.
      const folder = folderWith({ 'package.json': manifest });
      for (const name of ['native', 'lib', 'scripts', 'dist', 'build/Release/quickflate.node']) {
        fs.cpSync(path.join(ROOT, name), path.join(folder, name), { recursive: true });
      }
      const npx = `HOME="${folderWith()}" npx --offline --update-notifier=false`;
      const { code, stdout } = await shell(folder, `${npx} quickflate --version`);
      expect([code, String(stdout)]).toEqual([0, `quickflate ${JSON.parse(manifest).version}\n`]);
    },
  );
});
