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

/** Signals, modes, FIFOs and bash. Scripts must also suit busybox, and macOS with its bash 3.2. */
export const isPosix = process.platform !== 'win32';

const printed = (program: string) => String(spawnSync(program, ['--version']).stdout);
/** Apple's and busybox's are other programs. Before 1.12, it listed sizes without decompressing. */
export const hasGnuGzip = isPosix && /^gzip 1\.(1[2-9]|[2-9]\d)/.test(printed('gzip'));
const hasGnuTools =
  process.platform === 'linux' && hasGnuGzip && printed('script').includes('util-linux');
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

/** With `/` between folders, on every platform. */
export const namesIn = (folder: string) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => name.replaceAll(path.sep, '/'))
    .sort();
export const contentOf = (folder: string, name: string) => fs.readFileSync(path.join(folder, name));

/** Its standard input stays open. */
function launch(cwd: string, program: string, args: string[], variables = {}) {
  const env = { PATH: process.env.PATH, TERM: 'xterm', SHELL: '/bin/sh', ...variables };
  const child = spawn(program, args, { cwd, env });
  const exited = once(child, 'exit');
  // Windows removes no folder that a process is still working in.
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  const [out, err] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  const result = once(child, 'close').then(([code, signal]) => {
    return { code, signal, stdout: Buffer.concat(out), stderr: String(Buffer.concat(err)) };
  });
  return { child, result };
}

export type Started = ReturnType<typeof launch>;

/** Runs the command without a shell, and so on every platform. A string is split at its spaces. */
export function command(
  cwd: string,
  args: string | string[],
  { input, nodeFlags = [] }: { input?: Buffer; nodeFlags?: string[] } = {},
) {
  const words = typeof args === 'string' ? args.split(' ') : args;
  const { child, result } = launch(cwd, process.execPath, [...nodeFlags, MAIN, ...words]);
  child.stdin.end(input);
  return result;
}

/** Starts a bash script, in which `z` is the program. */
export function start(cwd: string, script: string, program = QUICKFLATE): Started {
  const prelude = `z() { ${program} "$@"; }; umask 022; set -o pipefail`;
  return launch(cwd, 'bash', ['--norc', '-c', `${prelude}; ${script}`], { Z: program });
}

export function shell(cwd: string, script: string, program = QUICKFLATE) {
  const { child, result } = start(cwd, script, program);
  child.stdin.end();
  return result;
}

/** Resolves once a temporary file shows in the folder. Call it before the file can be made. */
export function temporaryFileIn(folder: string): Promise<void> {
  return new Promise((resolve) => {
    const watcher = fs.watch(folder, (_, name) => name?.endsWith('.tmp') && resolve());
    onTestFinished(() => watcher.close());
  });
}

/** The start of a script that runs an example in the shell's place. */
export function example(name: string): string {
  return `exec ${quoted(process.execPath)} ${quoted(path.join(ROOT, 'examples', name))}`;
}

/** Starts an example without a shell, and so on every platform. */
export function startExample(cwd: string, name: string, ...args: string[]): Started {
  return launch(cwd, process.execPath, [path.join(ROOT, 'examples', name), ...args]);
}

/** Waits for a server to print its address. */
export async function served({ child, result }: Started) {
  const exited = result.then(({ stderr }) => [new Error(stderr)]);
  const [url] = await Promise.race([once(createInterface(child.stdout), 'line'), exited]);
  if (url instanceof Error) throw url;
  return { child, result, url };
}

export const serve = (cwd: string, script: string) => served(start(cwd, script));
