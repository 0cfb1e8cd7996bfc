// Fails if a Linux prebuild asks more of a system than docs/platforms.md says. Takes files, and
// by default all of prebuilds/. With --release, both glibc builds must be among them.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from './gyp-folder.mjs';

const NEWEST_GLIBC_MINOR = 34;
const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];
const MACHINES = { 'linux-x64': 'X86-64', 'linux-arm64': 'AArch64' };
const LIBRARIES = {
  glibc: /^(lib(c|m|dl|pthread)\.so\.\d|ld-linux-.*)$/,
  musl: /^libc(\.musl-.*|\.so)$/,
};
const PREBUILDS = path.join(ROOT, 'prebuilds');

/** @param {string} file @returns {Generator<string>} */
function* faultsOf(file) {
  const env = { ...process.env, LC_ALL: 'C' };
  const read = (flag) => execFileSync('readelf', ['--wide', flag, file], { encoding: 'utf8', env });
  const libc = path.basename(file).split('.')[1];
  const platform = path.basename(path.dirname(file));

  const machine = /Machine:\s+(.*)/.exec(read('--file-header'))[1];
  if (platform in MACHINES && !machine.includes(MACHINES[platform])) yield `is for ${machine}`;
  if (read('--sections').includes('.symtab')) yield 'is not stripped';
  for (const [, library] of read('--dynamic').matchAll(/\(NEEDED\).*\[(.*)\]/g)) {
    if (!LIBRARIES[libc]?.test(library)) yield `needs ${library}`;
  }
  for (const [, version] of read('--version-info').matchAll(/Name: (\S+)\s+Flags/g)) {
    const minor = Number(/^GLIBC_2\.(\d+)/.exec(version)?.[1] ?? Infinity);
    if (minor > NEWEST_GLIBC_MINOR) yield `needs ${version}`;
  }
  const exported = [];
  const symbols = /(?:GLOBAL|WEAK|UNIQUE)\s+\w+\s+(?:\[.*\]\s+)?(\w+) ([^@\s]+)/g;
  for (const [, section, name] of read('--dyn-syms').matchAll(symbols)) {
    if (section !== 'UND') exported.push(name);
    else if (/^napi_create_external_\w*buffer$/.test(name)) yield `uses ${name}`;
  }
  if (exported.sort().join() !== ENTRY_POINTS.join()) yield `exports ${exported.join(', ')}`;
}

/** @returns {string[]} */
function linuxPrebuilds() {
  return (existsSync(PREBUILDS) ? readdirSync(PREBUILDS) : [])
    .filter((name) => name.startsWith('linux-'))
    .map((name) => path.join(PREBUILDS, name))
    .flatMap((folder) => readdirSync(folder).map((name) => path.join(folder, name)));
}

const { values, positionals } = parseArgs({
  options: { release: { type: 'boolean' } },
  allowPositionals: true,
});
const required = values.release
  ? Object.keys(MACHINES).map((name) => path.join(PREBUILDS, name, 'quickflate.glibc.node'))
  : [];
for (const file of new Set([...required, ...(positionals[0] ? positionals : linuxPrebuilds())])) {
  const faults = existsSync(file) ? [...faultsOf(file)] : ['is missing: run "npm run prebuild"'];
  for (const fault of faults) console.error(`${file} ${fault}`);
  if (faults.length > 0) process.exitCode = 1;
  else console.log(`${file} is fit to ship`);
}
