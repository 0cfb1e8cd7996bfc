// Compiles the addon of an installed package with node-gyp, which `npm run` puts on the PATH.
import { execSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { inGypFolder, preferInstalledHeaders, ROOT } from './gyp-folder.mjs';

const BINARY = 'build/Release/quickflate.node';

try {
  createRequire(import.meta.url).resolve('node-addon-api');
} catch {
  console.error('The build needs node-addon-api: run "npm install --no-save node-addon-api@8".');
  process.exit(1);
}

preferInstalledHeaders();
await inGypFolder((cwd) => {
  execSync('node-gyp rebuild --jobs max', { cwd, stdio: 'inherit' });
  mkdirSync(path.dirname(path.join(ROOT, BINARY)), { recursive: true });
  renameSync(path.join(cwd, BINARY), path.join(ROOT, BINARY));
});
