// Runs the command, and GNU gzip beside it, in scratch folders.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { beforeAll, describe, onTestFinished } from 'vitest';
import { ROOT } from './child';

const MAIN = path.join(ROOT, 'dist/cli/main.js');
const quoted = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;
export const QUICKFLATE = `${quoted(process.execPath)} ${quoted(MAIN)}`;

const printed = (program: string) => String(spawnSync(program, ['--version']).stdout);
/** The scripts use GNU tools. Before 1.12, gzip listed sizes without decompressing. */
const hasGnuTools =
  process.platform === 'linux' &&
  /^gzip 1\.(1[2-9]|[2-9]\d)/.test(printed('gzip')) &&
  printed('script').includes('util-linux');
const mustHaveGnuTools =
  process.env.CI === 'true' && Boolean(process.report.getReport().header.glibcVersionRuntime);

/** Skipped without the tools, except in CI on Linux with glibc, where that would hide a gap. */
export function describeWithGnuTools(name: string, body: () => void): void {
  describe.runIf(hasGnuTools || mustHaveGnuTools)(name, () => {
    beforeAll(() => {
      if (!hasGnuTools) throw new Error("CI needs GNU gzip 1.12 or later and util-linux's script");
    });
    body();
  });
}

const FILE_TIME = 1_600_000_000;

/** A folder with these files, removed after the test. */
export function folderWith(files = {}): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'quickflate-')));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries<Buffer | string>(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
    fs.utimesSync(file, FILE_TIME, FILE_TIME);
  }
  return folder;
}

export const namesIn = (folder: string) => fs.readdirSync(folder, { recursive: true }).sort();
export const contentOf = (folder: string, name: string) => fs.readFileSync(path.join(folder, name));

/** Starts a bash script, in which `z` is the program. Its standard input stays open. */
export function start(cwd: string, script: string, program = QUICKFLATE) {
  const env = { PATH: process.env.PATH, Z: program, TERM: 'xterm', SHELL: '/bin/sh' };
  const prelude = `z() { ${program} "$@"; }; umask 022; set -o pipefail`;
  const child = spawn('bash', ['--norc', '-c', `${prelude}; ${script}`], { cwd, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [out, err] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  const result = once(child, 'close').then(([code, signal]) => {
    return { code, signal, stdout: Buffer.concat(out), stderr: String(Buffer.concat(err)) };
  });
  return { child, result };
}

export function shell(cwd: string, script: string, program = QUICKFLATE) {
  const { child, result } = start(cwd, script, program);
  child.stdin.end();
  return result;
}

/** Resolves once a temporary file shows in the folder. Call it before the file can be made. */
export function temporaryFileIn(folder: string): Promise<void> {
  return new Promise((resolve) => {
    const watcher = fs.watch(folder, (_, name) => name.endsWith('.tmp') && resolve());
    onTestFinished(() => watcher.close());
  });
}

/** The start of a script that runs an example in the shell's place. */
export function example(name: string): string {
  return `exec ${quoted(process.execPath)} ${quoted(path.join(ROOT, 'examples', name))}`;
}

/** Starts a server that prints its address. */
export async function serve(cwd: string, script: string) {
  const { child, result } = start(cwd, script);
  const exited = result.then(({ stderr }) => [new Error(stderr)]);
  const [url] = await Promise.race([once(createInterface(child.stdout), 'line'), exited]);
  if (url instanceof Error) throw url;
  return { child, result, url };
}
