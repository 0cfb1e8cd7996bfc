// Builds prebuilds/ for the targets given, and by default for all eight.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import prebuildify from 'prebuildify';
import { inGypFolder, preferInstalledHeaders, ROOT } from '../gyp-folder.mjs';
import { joinSourcesOf } from '../joined-sources.mjs';
import { buildDirectly } from './direct.mjs';
import { digestOfSources, recordSources, targetsNamed } from './targets.mjs';
import { useZig } from './toolchain.mjs';

/** @param {import('./targets.mjs').Target} target @param {string[]} compiler */
async function buildWithPrebuildify({ arch, libc }, [program, ...flags]) {
  const command = [JSON.stringify(program), ...flags].join(' ');
  Object.assign(process.env, {
    CXX: command,
    // Unlike other compilers, Zig keeps a frame pointer, and the hot loops need the register.
    CXXFLAGS: '-g0 -fomit-frame-pointer -ffunction-sections -fdata-sections',
    // On arm64, code that is then dropped would pull in Zig's runtime library and its memcpy.
    LDFLAGS: `-O3 -s -Wl,--gc-sections ${arch === 'arm64' ? '-rtlib=none' : ''}`,
  });
  const options = { out: ROOT, name: 'quickflate', arch, napi: true, tagLibc: libc };
  await inGypFolder((cwd) => {
    joinSourcesOf(cwd);
    return promisify(prebuildify)({ ...options, cwd, targets: [process.versions.node] });
  });
}

/** Zig compiles a target's C++ library on first use, with thousands of lines of its own warnings. @param {string[]} compiler */
function prepareLibraries([program, ...flags]) {
  const output = path.join(mkdtempSync(path.join(tmpdir(), 'quickflate-')), 'empty');
  const args = [...flags, '-shared', '-O3', '-s', '-x', 'c++', '-', '-o', output];
  try {
    execFileSync(program, args, { input: '', stdio: 'pipe', maxBuffer: Infinity });
  } finally {
    rmSync(path.dirname(output), { recursive: true });
  }
}

const targets = targetsNamed(process.argv.slice(2));
const zig = useZig();
preferInstalledHeaders();
for (const target of targets) {
  console.log(`Building ${target.name}`);
  // No instruction set is assumed. `evex512` only lets single functions ask for 512-bit vectors.
  const processor = target.arch === 'x64' ? 'baseline+evex512' : 'baseline';
  const compiler = [zig, 'c++', '-target', target.triple, `-mcpu=${processor}`];
  prepareLibraries(compiler);
  const digest = digestOfSources();
  await (target.platform === 'linux' ? buildWithPrebuildify : buildDirectly)(target, compiler);
  recordSources(target.file, digest);
}
const check = fileURLToPath(new URL('check.mjs', import.meta.url));
execFileSync(process.execPath, [check, ...process.argv.slice(2)], { stdio: 'inherit' });
