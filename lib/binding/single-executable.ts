// The addon as an asset of a single executable. The system loads libraries only from files.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const ASSET = 'quickflate.node';

// Not imported, as other runtimes lack the module and no other program needs to load it.
const sea = (): typeof import('node:sea') | undefined => process.getBuiltinModule?.('node:sea');

export const isSingleExecutable = (): boolean => sea()?.isSea() ?? false;

/** Calls `load` with the path of a copy that only this user can reach, and removes that again. */
export function withExtractedAsset<Loaded>(load: (file: string) => Loaded): Loaded {
  const content = new Uint8Array(sea()?.getRawAsset(ASSET) as ArrayBuffer);
  const temporary = process.getBuiltinModule('node:os').tmpdir();
  const folder = mkdtempSync(path.join(temporary, 'quickflate-'));
  try {
    const file = path.join(folder, ASSET);
    writeFileSync(file, content, { flag: 'wx', mode: 0o700 });
    return load(file);
  } finally {
    try {
      rmSync(folder, { recursive: true });
    } catch {
      // Windows keeps a library's file for as long as it is loaded.
    }
  }
}
