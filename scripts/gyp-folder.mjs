// A folder of its own for a node-gyp build, which wipes `build/` and needs a binding.gyp.
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/**
 * Calls `build` with the folder, and removes it afterwards. It lies in the package, from where
 * node-addon-api can be found.
 * @param {(folder: string) => void | Promise<void>} build
 */
export async function inGypFolder(build) {
  const folder = path.join(ROOT, `build-gyp-${process.pid}`);
  try {
    cpSync(path.join(ROOT, 'native'), path.join(folder, 'native'), { recursive: true });
    writeFileSync(path.join(folder, 'binding.gyp'), '{ "includes": ["native/addon.gypi"] }\n');
    await build(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Spares node-gyp its download where Node is installed with its headers. */
export function preferInstalledHeaders() {
  const prefix = path.resolve(process.execPath, '../..');
  if (existsSync(path.join(prefix, 'include/node/common.gypi'))) {
    process.env.npm_config_nodedir ??= prefix;
  }
}
