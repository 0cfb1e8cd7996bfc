// Names the prebuild that fits this process.
import { readFileSync } from 'node:fs';

function usesGlibc(): boolean {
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
export function libcFamily(): 'glibc' | 'musl' | undefined {
  if (process.platform !== 'linux') return undefined;
  return usesGlibc() ? 'glibc' : 'musl';
}

/** From the package's root, as prebuildify names it. */
export function prebuildPath(): string {
  const libc = libcFamily();
  return `prebuilds/${process.platform}-${process.arch}/quickflate${libc ? `.${libc}` : ''}.node`;
}
