// Finds and loads the binary.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { deno, environmentVariable } from '../base/environment';
import { prebuildName } from './platform';
import { ASSET, isSingleExecutable, withExtractedAsset } from './single-executable';

// Where node-gyp and cmake-js put their builds. They win over a prebuild, which may be stale.
const LOCAL_BUILDS = ['Release', 'Debug'];
const BUILD_IT = 'Build it from source, as docs/platforms.md in the package describes';
/** As in native/binding/addon.cc. Both rise when lib/binding/native.ts changes. */
const INTERFACE = 3;

/** A failure is its cause and its remedy, in words. */
export type Loaded =
  | { exports: unknown; file: string; failure?: never }
  | { exports?: never; file?: never; failure: string };

const ourPrebuild = (): string => `this version's prebuilds/${prebuildName()}`;

function whyRefused(error: unknown, remedy: string): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ERR_DLOPEN_DISABLED') {
    return 'addons are disabled. Run Node without --no-addons, or with --allow-addons under the permission model';
  }
  const permission = deno && /--allow-[a-z]+/.exec(message)?.[0];
  return permission ? `Deno needs ${permission} to load it` : `${message}. ${remedy}`;
}

function open(file: string): Loaded {
  const addon = { exports: {} as { interface?: unknown } };
  process.dlopen(addon, path.toNamespacedPath(file));
  if (addon.exports.interface === INTERFACE) return { exports: addon.exports, file };
  throw new Error(`${file} is not the addon of this version`);
}

function attempt(load: () => Loaded, remedy: () => string): Loaded {
  try {
    return load();
  } catch (error) {
    return { failure: whyRefused(error, remedy()) };
  }
}

/** On Deno, looking for a file would need a permission that loading it does not. */
function isThere(file: string): boolean {
  if (!deno) return existsSync(file);
  try {
    // Not our own `require`, as webpack warns of a call to it that it cannot follow.
    process.getBuiltinModule('node:module').createRequire(file).resolve(file);
    return true;
  } catch {
    return false;
  }
}

function bundled(): Loaded {
  const remedy = `Mark the package as external, as with --external:quickflate or Next.js's serverExternalPackages, or set QUICKFLATE_BINARY to a copy of ${ourPrebuild()}`;
  return { failure: `a bundler has moved the code away from it. ${remedy}` };
}

/** An ES module bundle has neither variable, and Turbopack's has a name that leads nowhere. */
function isInPackage(): boolean {
  if (typeof __filename === 'undefined' || typeof __dirname === 'undefined') return false;
  return path.basename(__filename) === 'library.js' && isThere(__filename);
}

function openFromPackage(): Loaded {
  // Joined at run time, or tools that trace a program's files would take all of build/ along.
  const localBuilds = LOCAL_BUILDS.map((kind) =>
    [__dirname, '..', '..', 'build', kind, 'quickflate.node'].join(path.sep),
  );
  const local = localBuilds.find(isThere);
  if (local !== undefined) return open(path.normalize(local));
  // Those tools find the binaries by this very form: a plain `require`, a literal folder, and a name
  // that they cannot work out, as Turbopack would do that wrongly.
  const name = String(prebuildName());
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const prebuild = (require('node:path') as typeof path).join(__dirname, '../../prebuilds', name);
  if (isThere(prebuild)) return open(prebuild);
  return { failure: `there is no prebuilds/${name}. ${BUILD_IT}` };
}

export function loadAddon(): Loaded {
  const chosen = environmentVariable('QUICKFLATE_BINARY');
  if (chosen !== '') {
    return attempt(
      () => open(path.resolve(chosen)),
      () => `Set QUICKFLATE_BINARY to a copy of ${ourPrebuild()}, or unset it`,
    );
  }
  if (isInPackage()) return attempt(openFromPackage, () => BUILD_IT);
  if (!isSingleExecutable()) {
    // Some bundlers take the binaries along, and rewrite the way to them.
    const moved = attempt(openFromPackage, () => '');
    return moved.failure === undefined ? moved : bundled();
  }
  return attempt(
    () => withExtractedAsset(open),
    () =>
      `A single executable needs ${ourPrebuild()} as its asset "${ASSET}", and a temporary folder from which code may run`,
  );
}
