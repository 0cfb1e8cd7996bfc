// Finds and loads the binary.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { deno } from '../base/environment';
import { prebuildName } from './platform';

// Where node-gyp and cmake-js put their builds. They win over a prebuild, which may be stale.
const LOCAL_BUILDS = ['Release', 'Debug'];
const BUILD_IT = 'Build it from source, as docs/platforms.md in the package describes';
const BUNDLED =
  'a bundler has moved the code away from it. Mark the package as external, as with --external:quickflate';

/** A failure is its cause and its remedy, in words. */
export type Loaded = { exports: unknown; failure?: never } | { exports?: never; failure: string };

function whyRefused(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ERR_DLOPEN_DISABLED') {
    return 'addons are disabled. Run Node without --no-addons, or with --allow-addons under the permission model';
  }
  const permission = deno && /--allow-[a-z]+/.exec(message)?.[0];
  return permission ? `Deno needs ${permission} to load it` : `${message}. ${BUILD_IT}`;
}

function open(file: string): Loaded {
  const addon = { exports: {} };
  process.dlopen(addon, path.toNamespacedPath(file));
  return addon;
}

/** On Deno, looking for a file would need a permission that loading it does not. */
function isThere(file: string): boolean {
  if (!deno) return existsSync(file);
  try {
    require.resolve(file);
    return true;
  } catch {
    return false;
  }
}

export function loadAddon(): Loaded {
  // An ES module bundle has no such variable.
  if (typeof __filename === 'undefined') return { failure: BUNDLED };
  try {
    // Joined at run time, or tools that trace a program's files would take all of build/ along.
    const localBuilds = LOCAL_BUILDS.map((kind) =>
      [__dirname, '..', '..', 'build', kind, 'quickflate.node'].join(path.sep),
    );
    const local = localBuilds.find(isThere);
    if (local !== undefined) return open(path.normalize(local));
    // Those tools find the binaries by this very form: `__dirname` and a literal folder.
    const prebuild = path.normalize(__dirname + '/../../prebuilds/' + prebuildName());
    if (isThere(prebuild)) return open(prebuild);
    if (path.basename(__filename) !== 'library.js') return { failure: BUNDLED };
    return { failure: `there is no prebuilds/${prebuildName()}. ${BUILD_IT}` };
  } catch (error) {
    return { failure: whyRefused(error) };
  }
}
