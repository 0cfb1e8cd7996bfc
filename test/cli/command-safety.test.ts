import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { gzipSync } from 'quickflate';
import { describe, expect, test } from 'vitest';
import {
  command,
  contentOf,
  describeWithGnuTools,
  folderWith,
  isPosix,
  namesIn,
  QUICKFLATE,
  shell,
  start,
  temporaryFileIn,
} from '../support/command';
import { digest, MiB, noise, text } from '../support/data';

const plain = text(300_000);
const packed = core.gzipSync(plain);

/** A module that runs `code` in the command's process. `midway` acts between two of its reads. */
function preloadOf(code: string): string {
  const preload = `
    const fs = require('node:fs');
    const midway = (action, { read } = fs, count = 0) => {
      fs.read = (...args) => (++count === 2 && action(), read(...args));
      for (const key of Object.getOwnPropertySymbols(read)) fs.read[key] = read[key];
    };
    ${code}`;
  return path.join(folderWith({ 'preload.cjs': preload }), 'preload.cjs');
}

const runAfter = (folder: string, code: string, args: string) =>
  command(folder, args, { nodeFlags: ['-r', preloadOf(code)] });

describe('the command loses nothing', () => {
  test.runIf(isPosix).each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGXCPU'])(
    'to %s while it waits for input',
    async (signal) => {
      const folder = folderWith({ out: 'old' });
      const hasStarted = temporaryFileIn(folder);
      const { child, result } = start(folder, `ulimit -c 0; exec ${QUICKFLATE} -f -o out`);
      await hasStarted;
      child.kill(signal);
      expect(await result).toMatchObject({ signal, stderr: '' });
      expect(namesIn(folder)).toEqual(['out']);
      expect(String(contentOf(folder, 'out'))).toBe('old');
    },
  );

  test.runIf(isPosix)('to Ctrl-C in the middle of a file', async () => {
    const folder = folderWith({ a: '' });
    fs.truncateSync(path.join(folder, 'a'), 500 * MiB);
    const result = await runAfter(folder, `midway(() => process.kill(process.pid, 2))`, 'a');
    expect(result.signal).toBe('SIGINT');
    expect(namesIn(folder)).toEqual(['a']);
  });

  test.runIf(isPosix)('to a limit on file size, and goes on to the next file', async () => {
    const folder = folderWith({ a: noise(3 * MiB), b: 'short', 'p.gz': packed });
    const { stdout, stderr } = await shell(folder, 'ulimit -f 50; z a b; echo $?; z -d p; echo $?');
    expect(String(stdout)).toBe('1\n1\n');
    expect(stderr).toBe('quickflate: a.gz: file too large\nquickflate: p: file too large\n');
    expect(namesIn(folder)).toEqual(['a', 'b.gz', 'p.gz']);
  });

  test('to damage, even with -f', async () => {
    const folder = folderWith({ p: 'old', 'p.gz': packed.subarray(0, -1) });
    const stderr = 'quickflate: p.gz: unexpected end of file\n';
    expect(await command(folder, '-df p.gz')).toMatchObject({ code: 1, stderr });
    expect(namesIn(folder)).toEqual(['p', 'p.gz']);
    expect(String(contentOf(folder, 'p'))).toBe('old');
  });

  test('to trailing garbage, which may be a damaged member', async () => {
    const folder = folderWith({ 'p.gz': Buffer.concat([packed, packed.subarray(1)]) });
    expect((await command(folder, '-d p.gz')).code).toBe(2);
    expect(namesIn(folder)).toEqual(['p', 'p.gz']);
    expect(digest(contentOf(folder, 'p'))).toBe(digest(plain));
  });

  test.each([
    ['grows', `fs.appendFileSync('a', '!')`, 'first!'],
    ['is replaced', `(fs.renameSync('a', 'moved'), fs.writeFileSync('a', 'other'))`, 'other'],
  ])('to an input that %s while it is read', async (_, change, content) => {
    const folder = folderWith({ a: 'first' });
    const stderr = 'quickflate: a: changed while it was read -- kept\n';
    expect(await runAfter(folder, `midway(() => ${change})`, 'a')).toMatchObject({
      code: 2,
      stderr,
    });
    expect(String(contentOf(folder, 'a'))).toBe(content);
  });

  const NO_LINKS = `fs.linkSync = () => { throw Object.assign(new Error(), { code: 'EPERM' }); };`;

  test.each(['', NO_LINKS])('to an output that appears meanwhile (%#)', async (setUp) => {
    const folder = folderWith({ a: plain, b: 'short' });
    const code = `${setUp} midway(() => fs.writeFileSync('a.gz', 'theirs'))`;
    expect((await runAfter(folder, code, 'a b')).code).toBe(2);
    expect(namesIn(folder)).toEqual(['a', 'a.gz', 'b.gz']);
    expect(String(contentOf(folder, 'a.gz'))).toBe('theirs');
    expect(String(core.gunzipSync(contentOf(folder, 'b.gz')))).toBe('short');
  });

  test('to a disk that fails --synchronous', async () => {
    const folder = folderWith({ a: plain });
    const code = `fs.fsync = (fd, done) => done(new Error('lost'))`;
    expect((await runAfter(folder, code, '--synchronous a')).code).toBe(1);
    expect(namesIn(folder)).toEqual(['a']);
    expect((await command(folder, '--synchronous a')).code).toBe(0);
    expect(namesIn(folder)).toEqual(['a.gz']);
  });

  async function expectSameFile(run: typeof shell | typeof command, line: string) {
    const named = gzipSync('data', { header: { name: 'a.gz' } });
    const folder = folderWith({ 'a.gz': named });
    const { code, stderr } = await run(folder, line);
    expect([code, stderr]).toEqual([1, expect.stringContaining('are the same file')]);
    expect(digest(contentOf(folder, 'a.gz'))).toBe(digest(named));
  }

  test.each(['-f -o ./a.gz a.gz', '-dfN a.gz'])('to %s', (args) => expectSameFile(command, args));

  test
    .runIf(isPosix)
    .each([
      'ln -s a.gz l; z -f -o l < a.gz',
      'z -c a.gz >> a.gz',
      'ln -s a.gz a.gz.gz; z -df a.gz.gz',
    ])('to %s', (script) => expectSameFile(shell, script));

  test.runIf(isPosix)('to a name that gets too long', async () => {
    const name = 'n'.repeat(255);
    const folder = folderWith({ [name]: 'data' });
    const stderr = `quickflate: ${name}.gz: name too long\n`;
    expect(await shell(folder, 'z n*')).toMatchObject({ code: 1, stderr });
    expect(namesIn(folder)).toEqual([name]);
  });
});

describe('the command keeps to its place', () => {
  test('whatever name a header holds', async () => {
    const outside = folderWith();
    const names = ['../up', path.join(outside, 'absolute'), '..', 'x/', '', 'taken'];
    const files = names.map((name, i) => [`d/${i}.gz`, gzipSync('data', { header: { name } })]);
    const folder = folderWith({ ...Object.fromEntries(files), 'd/taken': 'old' });
    expect((await command(folder, ['-dN', ...files.map(([name]) => name)])).code).toBe(2);
    const expected = ['2', '3', '4', '5.gz', 'absolute', 'taken', 'up'].map((name) => `d/${name}`);
    expect(namesIn(folder)).toEqual(['d', ...expected]);
    expect(namesIn(outside)).toEqual([]);
  });

  test.runIf(isPosix)('when a walk meets a FIFO or a link to a directory', async () => {
    const folder = folderWith({ 'd/a': 'inside', 'other/b': 'outside' });
    const { code, stdout } = await shell(folder, 'mkfifo d/f; ln -s ../other d/l; z -cfr d');
    expect([code, String(core.gunzipSync(stdout))]).toEqual([2, 'inside']);
  });

  test.runIf(isPosix)('and shows no control character of a name', async () => {
    const name = 'é\x1b[2J\u009b\u202e\n';
    const folder = folderWith({ [name]: 'data' });
    const script = `(z -v ./*; z -l ./*; z -l --json ./*; z $'\\e\\x9b'; z $'--\\e') 2>&1`;
    const output = String((await shell(folder, script)).stdout);
    expect(output.replace(/[ -~\t\né\ufffd]/g, '')).toBe('');
    // Only Linux gives the command an argument that is not UTF-8 as it was.
    const shown = process.platform === 'linux' ? '\\x9b' : '\ufffd';
    expect(output).toContain(`quickflate: \\u001b${shown}: no such file`);
    expect(JSON.parse(output.match(/^{.*/m)[0]).output).toBe(`./${name}`);
  });

  test.runIf(isPosix)(
    'and opens a private file to nobody, in a group that it cannot keep',
    async () => {
      const folder = folderWith({ a: 'secret' });
      fs.chmodSync(path.join(folder, 'a'), 0o664);
      const code = `
      fs.fchownSync = () => { throw new Error('not permitted'); };
      midway(() => console.log(fs.statSync(fs.readdirSync('.').sort()[0]).mode.toString(8)))`;
      expect(String((await runAfter(folder, code, 'a')).stdout)).toBe('100600\n');
      expect(fs.statSync(path.join(folder, 'a.gz')).mode & 0o777).toBe(0o644);
    },
  );

  test.runIf(isPosix)('and gives out a bomb piece by piece', async () => {
    const bomb = Buffer.concat(Array(200).fill(gzipSync(Buffer.alloc(50 * MiB))));
    const folder = folderWith({ 'bomb.gz': bomb });
    const code = `
      const { write } = fs;
      fs.write = (...args) => (args[1].length > ${MiB} ? process.exit(9) : write(...args));
      for (const key of Object.getOwnPropertySymbols(write)) fs.write[key] = write[key];`;
    const script = `NODE_OPTIONS='-r "${preloadOf(code)}"' z -dc bomb.gz | head -c 60000000 | wc -c`;
    expect(String((await shell(folder, script)).stdout).trim()).toBe('60000000');
  });
});

describeWithGnuTools('on a terminal, the command', () => {
  test('clears its progress', async () => {
    const folder = folderWith();
    const script =
      'mkfifo f; exec 3<&0; cat <&3 > f & script -qec "$Z -o out f" /dev/null </dev/null';
    const { child, result } = start(folder, script);
    child.stdin.write(plain);
    await once(child.stdout, 'data');
    child.stdin.end();
    const lines = String((await result).stdout).split('\r\x1b[K');
    expect(lines.slice(1, -1)).toContainEqual(expect.stringMatching(/^f: \d\.\d MB, \d+ MB\/s$/));
    expect(lines.at(-1)).toBe('');
    expect(digest(core.gunzipSync(contentOf(folder, 'out')))).toBe(digest(plain));
  });
});
