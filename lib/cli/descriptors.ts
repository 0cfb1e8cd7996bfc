// Reads and writes on any kind of descriptor, also one that another process made non-blocking.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { codeOf } from './problems';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;
const MAX_PAUSE_MS = 50;

const read = promisify(fs.read);
const write = promisify(fs.write);

async function whenReady<Result>(attempt: () => Promise<Result>): Promise<Result> {
  for (let pause = 1; ; pause = Math.min(pause * 2, MAX_PAUSE_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

/** Gives the number of bytes read, which is 0 only at the end. */
export async function readSome(fd: number, target: Buffer): Promise<number> {
  try {
    return (await whenReady(() => read(fd, target, 0, target.length, null))).bytesRead;
  } catch (error) {
    // How a pipe ends on Windows.
    if (codeOf(error) === 'EOF') return 0;
    throw error;
  }
}

export async function writeAll(fd: number, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    at += (await whenReady(() => write(fd, bytes, at, bytes.length - at))).bytesWritten;
  }
}

export function isSameFile(one: fs.BigIntStats, other: fs.BigIntStats | undefined): boolean {
  return one.ino === other?.ino && one.dev === other.dev;
}
