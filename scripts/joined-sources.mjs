// All of the addon's C++ as one translation unit. Its files spend most of their time in the compiler
// on the same headers, so a whole build of this takes far less processor time.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** Text that compiles with `native/` on the include path. @param {string} root @returns {string} */
export function joinedSources(root) {
  const list = readFileSync(path.join(root, 'native/sources.txt'), 'utf8');
  return list.replace(/^native\/(.+)$/gm, '#include "$1"');
}

/** Makes every build system compile that in a throwaway copy of the package. @param {string} copy */
export function joinSourcesOf(copy) {
  writeFileSync(path.join(copy, 'native/joined.cc'), joinedSources(copy));
  writeFileSync(path.join(copy, 'native/sources.txt'), 'native/joined.cc\n');
}
