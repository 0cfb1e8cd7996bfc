// Finds and loads the binary.
import { existsSync } from 'node:fs';
import path from 'node:path';

// Where node-gyp and cmake-js put their builds.
const LOCAL_BUILDS = ['build/Release/quickflate.node', 'build/Debug/quickflate.node'];

export function loadAddon(): unknown {
  const root = path.join(__dirname, '..');
  const file = LOCAL_BUILDS.map((name) => path.join(root, name)).find((name) => existsSync(name));
  if (file === undefined) throw new Error(`quickflate is not built: run "npm ci" in ${root}`);
  const addon = { exports: {} };
  process.dlopen(addon, file);
  return addon.exports;
}
