// The `prepare` script, which never runs for a published package. Every package manager runs it in
// a checkout, before packing, and on the clone of a git dependency. It cannot tell which, so it
// always leaves what a tarball needs: dist/, and this machine's binary in prebuilds/.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ROOT } from './gyp-folder.mjs';
import { digestOfSources, isFresh, recordSources, TARGETS } from './prebuild/targets.mjs';

const digest = digestOfSources();
// To stderr, as `npm pack` prints the tarball's name, or JSON, on stdout.
execFileSync(process.execPath, [path.join(ROOT, 'scripts/rebuild-stale.mjs')], {
  stdio: ['ignore', 2, 2],
});

for (const { file } of TARGETS) {
  if (!existsSync(file) || isFresh(file)) continue;
  console.error(`Removing ${path.relative(ROOT, file)}, which was built from other sources.`);
  rmSync(file);
}

const { prebuildName } = createRequire(import.meta.url)('../dist/linked/library.js')[
  'binding/platform'
];
const own = path.join(ROOT, 'prebuilds', prebuildName());
if (!isFresh(own)) {
  cpSync(path.join(ROOT, 'build/Release/quickflate.node'), own);
  recordSources(own, digest);
}
