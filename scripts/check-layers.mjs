// Fails if a folder of native/ includes a header from one that it may not use. ESLint does the same
// for lib/, but clang-tidy has no such check.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const NATIVE = fileURLToPath(new URL('../native', import.meta.url));

/** What each folder may use directly. It may also use whatever those may. */
const USES = {
  binding: ['session'],
  session: ['zlib', 'fast/framing', 'fast/deflate'],
  zlib: ['common'],
  'fast/tiers': ['fast/deflate', 'fast/inflate/records', 'fast/inflate/wide', 'fast/checksums'],
  'fast/framing': ['fast/inflate', 'fast/checksums'],
  'fast/deflate': ['fast/deflate/optimal'],
  'fast/deflate/optimal': ['fast/deflate/match'],
  'fast/deflate/match': ['fast/deflate/coding'],
  'fast/deflate/coding': ['fast'],
  'fast/inflate': ['fast'],
  'fast/inflate/records': ['fast/inflate'],
  'fast/inflate/wide': ['fast/inflate'],
  'fast/checksums': ['simd'],
  fast: ['simd'],
  simd: ['common'],
  common: [],
};

/** @param {string} folder @param {string} other @returns {boolean} */
function mayUse(folder, other) {
  return folder === other || (USES[folder] ?? []).some((next) => mayUse(next, other));
}

for (const name of readdirSync(NATIVE, { recursive: true })) {
  if (!/\.(cc|h)$/.test(name)) continue;
  const folder = path.dirname(name).replaceAll(path.sep, '/');
  const source = readFileSync(path.join(NATIVE, name), 'utf8');
  for (const [, header] of source.matchAll(/^#include "(.*)"/gm)) {
    if (folder in USES && mayUse(folder, path.posix.dirname(header))) continue;
    console.error(`native/${name} may not include ${header}`);
    process.exitCode = 1;
  }
}
