// Runs code in other processes.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';

export const ROOT = path.resolve(__dirname, '../..');

/** Gives what the program printed. Rejects if it fails, crashes or hangs. `under` starts Node. */
export async function runNode(
  args: string[],
  { env = {}, cwd = ROOT, input = '', timeout = 100_000, under = [] } = {},
) {
  const options = { cwd, env: { ...process.env, ...env }, timeout, maxBuffer: 2 ** 28 };
  const [program, ...rest] = [...under, process.execPath, ...args];
  const running = promisify(execFile)(program, rest, options);
  running.child.stdin.end(input);
  return running;
}

/**
 * Calls `main` in a new process and gives its result through JSON. Only its source travels, so it
 * may use nothing but globals and its argument, where `load` is `require`.
 */
export async function inChild(main, { data = null, ...options } = {}) {
  const source = `
    const data = JSON.parse(require('node:fs').readFileSync(0, 'utf8'));
    const turn = () => new Promise((resolve) => setImmediate(resolve));
    const given = { get zlib() { return require('quickflate'); }, load: require, data, turn };
    Promise.resolve((${main})(given)).then((result) => console.log(JSON.stringify(result)));`;
  const input = JSON.stringify(data);
  const { stdout } = await runNode(['--expose-gc', '-e', source], { ...options, input });
  return JSON.parse(stdout);
}

/** A directory, removed after the test, in which the package is installed. */
export function consumerDirectory(): string {
  const directory = mkdtempSync(path.join(tmpdir(), 'quickflate-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  mkdirSync(path.join(directory, 'node_modules'));
  symlinkSync(ROOT, path.join(directory, 'node_modules/quickflate'), 'junction');
  return directory;
}
