// Compiles lib/ into an empty dist/, as tsc leaves the output of a moved or deleted source behind.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ROOT } from './gyp-folder.mjs';
import { linkModules } from './link-modules.mjs';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');

const DIST = path.join(ROOT, 'dist');
rmSync(DIST, { recursive: true, force: true });
// Output that was written despite errors would pass for a fresh build.
const args = [compiler, '--noEmitOnError'];
process.exitCode = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;

if (process.exitCode === 0) await linkModules(path.join(ROOT, 'lib'), DIST);
