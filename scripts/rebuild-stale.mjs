// Rebuilds dist/ and the addon where they are older than their sources.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { preferInstalledHeaders, ROOT } from './gyp-folder.mjs';
import { isFresh } from './prebuild/targets.mjs';

const BINARY = 'build/Release/quickflate.node';

/**
 * When it and everything in it were changed. A folder's own time tells of a removed file.
 * @param {string} name
 * @returns {number[]}
 */
function timesOf(name) {
  const stats = statSync(name, { throwIfNoEntry: false });
  if (!stats) return [];
  const inside = stats.isDirectory() ? readdirSync(name) : [];
  return [stats.mtimeMs, ...inside.flatMap((entry) => timesOf(path.join(name, entry)))];
}

/**
 * @param {string} product
 * @param {string[]} sources
 */
function isStale(product, sources) {
  const built = timesOf(product);
  return built.length === 0 || Math.min(...built) < Math.max(...sources.flatMap(timesOf));
}

/**
 * @param {string} program
 * @param {string[]} args
 */
function run(program, ...args) {
  console.log(`The build is stale. Running ${[path.basename(program), ...args].join(' ')}`);
  execFileSync(program, args, { stdio: 'inherit' });
}

process.chdir(ROOT);
if (isStale('dist', ['lib', 'tsconfig.json', 'scripts/link-modules.mjs']))
  run(process.execPath, 'scripts/build-dist.mjs');

if (process.env.QUICKFLATE_TEST_PREBUILD) {
  const { prebuildName } = createRequire(import.meta.url)('../dist/linked/library.js')[
    'binding/platform'
  ];
  if (existsSync('build'))
    throw new Error('Remove build/, which would be loaded in place of the prebuild');
  if (!isFresh(path.join('prebuilds', prebuildName())))
    throw new Error('The prebuild is missing or stale');
} else if (existsSync('build/CMakeCache.txt')) {
  if (isStale(BINARY, ['native', 'CMakeLists.txt'])) {
    run(
      'cmake',
      '--build',
      'build',
      '--config',
      'Release',
      '--parallel',
      String(availableParallelism()),
    );
  }
} else if (isStale(BINARY, ['native', 'binding.gyp'])) {
  preferInstalledHeaders();
  const gyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  run(process.execPath, gyp, 'configure', 'build', '--jobs', 'max');
  // If nothing needed linking, every later run would configure again.
  utimesSync(BINARY, new Date(), new Date());
}
