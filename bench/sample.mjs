import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const MODULES = fileURLToPath(new URL('../node_modules', import.meta.url));

/** The installed packages' files in order of name: code, text, JSON and native binaries. */
export function buildSample(size) {
  const pieces = [];
  let total = 0;
  for (const name of fs.readdirSync(MODULES, { recursive: true }).sort()) {
    const file = path.join(MODULES, name);
    if (name.startsWith('.cache') || !fs.lstatSync(file).isFile()) continue;
    pieces.push(fs.readFileSync(file));
    total += pieces.at(-1).length;
    if (total >= size) break;
  }
  // Where they are too few, they repeat far beyond any window.
  return Buffer.alloc(size, Buffer.concat(pieces));
}
