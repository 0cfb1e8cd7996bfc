// Names the prebuild that fits this process.
import { readFileSync } from 'node:fs';
import { deno } from '../base/environment';

function usesGlibc(): boolean {
  if (deno) return deno.build.env !== 'musl';
  try {
    // What is loaded, and not what is installed: a system can have both libraries.
    return /\/libc(\.so\.6|-2\.[\d.]+\.so)\b/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    // Far slower, so only for where /proc is absent or forbidden.
    const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
    return report.header.glibcVersionRuntime !== undefined;
  }
}

/** Undefined where the system has only one. */
function libcFamily(): 'glibc' | 'musl' | undefined {
  if (process.platform !== 'linux') return undefined;
  return usesGlibc() ? 'glibc' : 'musl';
}

/** Within prebuilds/, as prebuildify names it. */
export function prebuildName(): string {
  const libc = libcFamily();
  return `${process.platform}-${process.arch}/quickflate${libc ? `.${libc}` : ''}.node`;
}
