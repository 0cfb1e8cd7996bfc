// Finds and loads the binary.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { prebuildPath } from './platform';

// Where node-gyp and cmake-js put their builds. They win over a prebuild, which may be stale.
const LOCAL_BUILDS = ['build/Release/quickflate.node', 'build/Debug/quickflate.node'];
const BUILD_IT = 'Build it from source, as docs/platforms.md in the package describes';

/** A failure is its cause and its remedy, in words. */
export type Loaded = { exports: unknown; failure?: never } | { exports?: never; failure: string };

function whyAbsent(prebuild: string): string {
  const isBundled = path.basename(__filename) !== 'addon.js';
  return isBundled
    ? 'a bundler has moved the code away from it. Mark the package as external, as with --external:quickflate'
    : `there is no ${prebuild}. ${BUILD_IT}`;
}

function whyRefused(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code === 'ERR_DLOPEN_DISABLED'
    ? 'addons are disabled. Run Node without --no-addons, or with --allow-addons under the permission model'
    : `${message}. ${BUILD_IT}`;
}

export function loadAddon(): Loaded {
  try {
    const inPackage = (name: string): string => path.join(__dirname, '../..', name);
    const name = LOCAL_BUILDS.find((name) => existsSync(inPackage(name))) ?? prebuildPath();
    if (!existsSync(inPackage(name))) return { failure: whyAbsent(name) };
    const addon = { exports: {} };
    process.dlopen(addon, path.toNamespacedPath(inPackage(name)));
    return addon;
  } catch (error) {
    return { failure: whyRefused(error) };
  }
}
