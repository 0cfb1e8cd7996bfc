// Compiles lib/ into an empty dist/, as tsc leaves the output of a moved or deleted source behind.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ROOT } from './gyp-folder.mjs';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');

const DIST = path.join(ROOT, 'dist');
rmSync(DIST, { recursive: true, force: true });
// Output that was written despite errors would pass for a fresh build.
const args = [compiler, '--noEmitOnError'];
process.exitCode = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;

// In an ES module bundle, `require` throws for whatever was left out of it.
for (const name of process.exitCode === 0 ? readdirSync(DIST, { recursive: true }) : []) {
  if (!name.endsWith('.js')) continue;
  const file = path.join(DIST, name);
  const builtin = /require\(("node:[\w/]+")\)/g;
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace(builtin, '(process.getBuiltinModule?.($1) ?? $&)'),
  );
}
