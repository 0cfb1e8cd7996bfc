// Joins the compiler's modules into a few files, as finding and opening each took most of the time
// that loading does. A file offers each of its modules through a getter. So all entry points share
// one instance of a module, and it runs only when it is first needed.
import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

/** The folders of each file. Its modules stay as deep in dist/ as they were, for `__dirname`. */
const FILES = {
  'linked/library.js': [
    'api',
    'async',
    'base',
    'binding',
    'fallback',
    'options',
    'session',
    'streams',
  ],
  'linked/command.js': ['cli'],
  'linked/http.js': ['http'],
};
const STAYS_ALONE = 'cli/main';

/** @param {string} name A module's path in dist/, without its extension. */
function fileOf(name) {
  const folder = path.posix.dirname(name);
  const home = Object.entries(FILES).find(([, folders]) => folders.includes(folder));
  return home && name !== STAYS_ALONE ? home[0] : `${name}.js`;
}

/**
 * Leaves what belongs to Node or to another file outside the bundle `here`.
 * @param {string} dist
 * @param {string} here
 * @returns {import('esbuild').Plugin}
 */
function outsiders(dist, here) {
  /** @param {string} file */
  const pathTo = (file) => `./${path.posix.relative(path.posix.dirname(here), file)}`;
  return {
    name: 'outsiders',
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, ({ path: id, kind, namespace, resolveDir }) => {
        if (namespace === 'outside') return { path: id, external: true };
        if (id.startsWith('node:')) return { path: id, namespace: 'outside' };
        if (kind === 'entry-point') return undefined;
        const name = path.relative(dist, path.join(resolveDir, id)).replaceAll(path.sep, '/');
        const there = fileOf(name);
        if (there === here) return undefined;
        return there in FILES
          ? { path: name, namespace: 'outside' }
          : { path: pathTo(there), external: true };
      });
      bundler.onLoad({ filter: /./, namespace: 'outside' }, ({ path: name }) => {
        // In an ES module bundle, `require` throws for whatever was left out of it.
        const value = name.startsWith('node:')
          ? `process.getBuiltinModule?.("${name}") ?? require("${name}")`
          : `require("${pathTo(fileOf(name))}")["${name}"]`;
        return { contents: `module.exports = ${value};` };
      });
    },
  };
}

/** @param {string} dist */
export async function linkModules(dist) {
  const names = readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length).replaceAll(path.sep, '/'))
    .sort();
  for (const file of new Set(names.map(fileOf))) {
    const modules = names.filter((name) => fileOf(name) === file);
    const getters = modules.map((name) => `get "${name}"() { return require("./${name}"); }`);
    const source =
      file in FILES
        ? { stdin: { contents: `module.exports = { ${getters.join(', ')} };`, resolveDir: dist } }
        : { entryPoints: [file], allowOverwrite: true };
    await build({
      ...source,
      absWorkingDir: dist,
      outfile: file,
      bundle: true,
      platform: 'node',
      target: 'node20',
      logLevel: 'warning',
      plugins: [outsiders(dist, file)],
    });
  }
  for (const name of names.filter((name) => fileOf(name) in FILES))
    rmSync(path.join(dist, `${name}.js`));
}
