// Fails if a prebuild is missing or stale, or asks more of a system than docs/platforms.md says.
// Takes the names of targets, and by default all. Needs LLVM's tools, which read every format.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { isFresh, OLDEST_GLIBC, OLDEST_MACOS, targetsNamed } from './targets.mjs';

/** @typedef {import('./targets.mjs').Target} Target */

const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];
const ARCHITECTURES = { x64: 'x86_64', arm64: 'aarch64' };
const LIBRARIES = {
  glibc: /^(lib(c|m|dl|pthread)\.so\.\d|ld-linux-.*)$/,
  musl: /^libc\.so$/,
  darwin: /^\/usr\/lib\/libSystem\.B\.dylib$/,
  win32: /^(KERNEL32|ntdll|api-ms-win-(crt|core)-.*)\.dll$/i,
};

/** @param {string} tool @param {string} file @param {...string} flags @returns {string} */
const read = (tool, file, ...flags) =>
  execFileSync(`llvm-${tool}`, [...flags, file], { encoding: 'utf8' });
/** @param {string} text @param {RegExp} pattern @returns {string[]} */
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
/** @param {string} text @returns {string[]} */
const namesIn = (text) => captures(text, /([^\s@]+)\S*$/gm);

/** @param {Target} target @returns {{ imports: string[], exports: string[] }} */
function symbolsOf({ platform, file }) {
  if (platform === 'win32') {
    return {
      imports: captures(read('readobj', file, '--coff-imports'), /Symbol: (\S+)/g),
      exports: captures(read('readobj', file, '--coff-exports'), /Name: (\S+)/g),
    };
  }
  if (platform === 'linux') {
    const list = (flag) => namesIn(read('nm', file, '--dynamic', flag));
    return { imports: list('--undefined-only'), exports: list('--defined-only') };
  }
  const trie = read('objdump', file, '--macho', '--exports-trie');
  return {
    imports: captures(read('nm', file, '--undefined-only'), /^_(\S+)/gm),
    // The linker's own markers are in every library.
    exports: captures(trie, /^0x\S+\s+_(\S+)/gm).filter(
      (name) => !/^_(mh_dylib_header|_dso_handle)$/.test(name),
    ),
  };
}

/**
 * Whether each page has the hash that the signature's code directory lists. macOS on arm64 kills a
 * process that loads anything else.
 * @param {string} file @returns {boolean}
 */
function hasValidSignature(file) {
  const CODE_DIRECTORY = Buffer.from('fade0c02', 'hex');
  const [offset] = captures(
    read('objdump', file, '--macho', '--private-headers'),
    /LC_CODE_SIGNATURE\s+cmdsize \d+\s+dataoff (\d+)/g,
  );
  const bytes = readFileSync(file);
  const start = offset ? bytes.indexOf(CODE_DIRECTORY, Number(offset)) : -1;
  if (start < 0) return false;
  const directory = bytes.subarray(start);
  const [hashes, pages, signedSize] = [16, 28, 32].map((at) => directory.readUInt32BE(at));
  const pageSize = 2 ** directory[39];
  const signed = bytes.subarray(0, signedSize);
  const actual = Array.from({ length: pages }, (_, i) =>
    createHash('sha256')
      .update(signed.subarray(i * pageSize, (i + 1) * pageSize))
      .digest(),
  );
  const listed = directory.subarray(hashes, hashes + 32 * pages);
  return (
    signedSize === Number(offset) &&
    pages * pageSize >= signedSize &&
    Buffer.concat(actual).equals(listed)
  );
}

/** @param {Target} target @returns {Generator<string>} */
function* faultsOf(target) {
  const { file, platform, arch, libc } = target;
  if (!existsSync(file)) return yield 'is missing: run "npm run prebuild"';
  if (!isFresh(file)) yield 'was built from other sources';

  const summary = read('readobj', file, '--needed-libs');
  const [machine] = captures(summary, /^Arch: (\S+)/gm);
  if (machine !== ARCHITECTURES[arch]) yield `is for ${machine}`;
  for (const library of captures(summary, /^ {2}(\S+)$/gm)) {
    const isOwnName = library.endsWith('/quickflate.node');
    if (!isOwnName && !LIBRARIES[libc ?? platform].test(library)) yield `needs ${library}`;
  }

  const { imports, exports } = symbolsOf(target);
  if (exports.sort().join() !== ENTRY_POINTS.join()) yield `exports ${exports.join(', ')}`;
  // Electron forbids these.
  for (const name of imports)
    if (/^napi_create_external_\w*buffer$/.test(name)) yield `uses ${name}`;
  if (!imports.includes('memcpy')) yield "has a slower memcpy than the system's";

  if (platform === 'linux') {
    // The compiler's arithmetic and atomic helpers, which no C library has.
    for (const name of imports) {
      if (/^__(aarch64_|clear_cache|[a-z]+(tf|ti|xf)[a-z]*\d?$)/.test(name)) yield `needs ${name}`;
    }
    if (read('readelf', file, '--sections').includes('.symtab')) yield 'is not stripped';
    for (const version of captures(
      read('readelf', file, '--version-info'),
      /Name: (\S+)\s+Flags/g,
    )) {
      const minor = Number(/^GLIBC_2\.(\d+)/.exec(version)?.[1] ?? Infinity);
      if (minor > Number(OLDEST_GLIBC.split('.')[1])) yield `needs ${version}`;
    }
  } else if (platform === 'darwin') {
    const [oldest] = captures(
      read('objdump', file, '--macho', '--private-headers'),
      /minos (\S+)/g,
    );
    if (oldest !== OLDEST_MACOS) yield `needs macOS ${oldest}`;
    if (arch === 'arm64' && !hasValidSignature(file)) yield 'has no valid signature';
  }
}

for (const target of targetsNamed(process.argv.slice(2))) {
  const faults = [...faultsOf(target)];
  for (const fault of faults) console.error(`${target.name} ${fault}`);
  if (faults.length > 0) process.exitCode = 1;
  else console.log(`${target.name} is fit to ship`);
}
