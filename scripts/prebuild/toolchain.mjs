// Zig's C++ compiler, which brings the headers and libraries of every target.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';

const VERSION = '0.15.2';
/** conda-forge's Zig generates its code with the shared libraries of Clang and LLVM. */
const PACKAGES = [`zig=${VERSION}=h71fe59c_15`, 'libclang-cpp20.1=20.1.8', 'libllvm20=20.1.8'];
/** Outside the checkout, so that every clone shares it. */
const FOLDER = path.join(
  process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'),
  `quickflate-zig-${VERSION}`,
);

/** @param {string} zig @returns {boolean} */
function isPinnedVersion(zig) {
  return spawnSync(zig, ['version'], { encoding: 'utf8' }).stdout?.trim() === VERSION;
}

/** @returns {void} */
function install() {
  // An install that was cut short may have left part of it.
  rmSync(FOLDER, { recursive: true, force: true });
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  const { error, status } = spawnSync(
    'micromamba',
    ['create', ...flags, '--prefix', FOLDER, ...PACKAGES],
    { stdio: 'inherit' },
  );
  if (status === 0) return;
  throw new Error(
    `Could not install Zig ${VERSION}. Put that version, or micromamba, on the PATH.`,
    { cause: error },
  );
}

/** Installs it if need be. @returns {string} the program to run */
export function useZig() {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('The prebuilds are made on Linux x64. "npm pack" builds for this machine.');
  }
  const installed = path.join(FOLDER, 'bin/zig');
  const found = [installed, 'zig'].find(isPinnedVersion);
  if (!found) install();
  return found ?? installed;
}
