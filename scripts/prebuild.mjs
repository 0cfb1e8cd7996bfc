// Builds prebuilds/ for the architectures given. The default is x64 and arm64 on Linux with glibc,
// where Debian's cross compiler makes the other one, and this machine's own elsewhere.
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import prebuildify from 'prebuildify';
import { inGypFolder, preferInstalledHeaders, ROOT } from './gyp-folder.mjs';

const { libcFamily } = createRequire(import.meta.url)('../dist/binding/platform.js');

const TRIPLES = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };
const LINUX_LINK_FLAGS = [
  '-static-libstdc++ -static-libgcc',
  // Also drops std::random_device, which nothing uses and whose arc4random needs glibc 2.36.
  '-Wl,--gc-sections',
  // The linker runs in the gyp folder's build/.
  '-Wl,--wrap=_dl_find_object -std=c++20 -O2 -fPIC ../../scripts/old-glibc.cc',
].join(' ');

const libc = libcFamily();
const given = process.argv.slice(2);
const defaults = libc === 'glibc' ? Object.keys(TRIPLES) : [process.arch];

preferInstalledHeaders();
process.env.JOBS ??= 'max';
for (const arch of given.length > 0 ? given : defaults) {
  let tools = '';
  if (libc !== undefined) {
    if (arch !== process.arch) {
      if (libc !== 'glibc' || !(arch in TRIPLES)) throw new Error(`No cross compiler for ${arch}`);
      tools = `${TRIPLES[arch]}-`;
    }
    Object.assign(process.env, { CXX: `${tools}g++`, LDFLAGS: LINUX_LINK_FLAGS });
  }
  await inGypFolder((cwd) =>
    promisify(prebuildify)({
      cwd,
      out: ROOT,
      name: 'quickflate',
      arch,
      napi: true,
      targets: [process.versions.node],
      tagLibc: libc,
      strip: true,
      stripBin: `${tools}strip`,
    }),
  );
}
