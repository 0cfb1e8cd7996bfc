// The binaries of a release, and whether one was built from today's sources.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../gyp-folder.mjs';

/**
 * @typedef {object} Target
 * @property {string} name
 * @property {'linux' | 'darwin' | 'win32'} platform
 * @property {'x64' | 'arm64'} arch
 * @property {'glibc' | 'musl' | undefined} libc
 * @property {string} triple
 * @property {string} file where prebuildify puts it
 */

export const OLDEST_GLIBC = '2.17';
export const OLDEST_MACOS = '11.0';

const PROCESSORS = { x64: 'x86_64', arm64: 'aarch64' };
const SYSTEMS = [
  ['linux', 'glibc', `linux-gnu.${OLDEST_GLIBC}`],
  ['linux', 'musl', 'linux-musl'],
  ['win32', undefined, 'windows-gnu'],
  ['darwin', undefined, `macos.${OLDEST_MACOS}`],
];

/** @type {Target[]} */
export const TARGETS = SYSTEMS.flatMap(([platform, libc, system]) =>
  Object.entries(PROCESSORS).map(([arch, processor]) => ({
    name: [platform, arch, libc].filter(Boolean).join('-'),
    platform,
    arch,
    libc,
    triple: `${processor}-${system}`,
    file: path.join(ROOT, `prebuilds/${platform}-${arch}/quickflate${libc ? `.${libc}` : ''}.node`),
  })),
);

/** All of them if `names` is empty. @param {string[]} names @returns {Target[]} */
export function targetsNamed(names) {
  const known = TARGETS.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`No target is named ${unknown}. There are ${known.join(', ')}.`);
  return TARGETS.filter(({ name }) => names.length === 0 || names.includes(name));
}

/** @returns {string} */
export function digestOfSources() {
  const hash = createHash('sha256');
  const names = readdirSync(path.join(ROOT, 'native'), { recursive: true });
  for (const name of names.map((name) => name.replaceAll(path.sep, '/')).sort()) {
    const file = path.join(ROOT, 'native', name);
    if (statSync(file).isFile()) hash.update(`${name}\0`).update(readFileSync(file));
  }
  return hash.digest('hex');
}

/** @param {string} binary @param {string} digest from before the build began */
export function recordSources(binary, digest) {
  writeFileSync(`${binary}.sources`, digest);
}

/** @param {string} binary @returns {boolean} */
export function isFresh(binary) {
  const record = `${binary}.sources`;
  return [binary, record].every(existsSync) && readFileSync(record, 'utf8') === digestOfSources();
}
