// npm's `prepare`, which builds a checkout. Unlike `install`, it never runs for a published package.
import { execSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';

const BINARY = 'build/Release/quickflate.node';
const { npm_command: command, npm_package_resolved, _PACOTE_NO_PREPARE_ } = process.env;

/** @param {string} line */
const run = (line) => execSync(line, { stdio: 'inherit' });

// npm prepares again for every `npx quickflate` in a checkout, and when it packs a git dependency.
const isRepeat = command === 'exec' || npm_package_resolved !== undefined;
const isBuilt = [BINARY, 'dist/cli/main.js'].every(existsSync);
// npm sets this while it builds the clone of a git dependency.
const isGitInstall = _PACOTE_NO_PREPARE_ !== undefined;

if (command === 'pack' || command === 'publish') {
  run('node scripts/build-dist.mjs');
} else if (!(isRepeat && isBuilt)) {
  run('node-gyp rebuild --jobs max');
  run('node scripts/build-dist.mjs');
  // What gets installed is the packed clone, which has prebuilds/ and no build/.
  if (isGitInstall) {
    cpSync(BINARY, createRequire(import.meta.url)('../dist/binding/platform.js').prebuildPath());
  }
}
