// Joins the compiler's modules into a few files, as finding and opening each took most of the time
// that loading does. Unlike a bundler's, these files let every entry point reach every module, so
// that all share one instance of it, and each still runs only when it is first needed.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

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

const DEFINE = `function define(name, run) {
  let own;
  const get = () => {
    try {
      if (!own) run((own = {}));
    } catch (error) {
      own = undefined;
      throw error;
    }
    return own;
  };
  Object.defineProperty(exports, name, { get });
}`;

/** @param {string} name A module's path in dist/, without its extension. */
function fileOf(name) {
  const folder = path.posix.dirname(name);
  const home = Object.entries(FILES).find(([, folders]) => folders.includes(folder));
  return home && name !== STAYS_ALONE ? home[0] : `${name}.js`;
}

/**
 * @param {string} name
 * @param {string} code
 */
function withLinkedRequires(name, code) {
  const here = fileOf(name);
  // In an ES module bundle, `require` throws for whatever was left out of it.
  const builtin = /require\(("node:[\w/]+")\)/g;
  const relative = /require\("(\.[\w./-]+)"\)/g;
  return code
    .replace(builtin, '(process.getBuiltinModule?.($1) ?? $&)')
    .replace(relative, (call, id) => {
      const target = path.posix.join(path.posix.dirname(name), id);
      const there = fileOf(target);
      if (!(there in FILES)) return call;
      const from = path.posix.relative(path.posix.dirname(here), there);
      return `${there === here ? 'module.exports' : `require("./${from}")`}["${target}"]`;
    });
}

/**
 * The compiler's own option would strip the declarations too.
 * @param {string} code
 */
function withoutComments(code) {
  const compilerOptions = { removeComments: true, target: ts.ScriptTarget.ESNext };
  return ts.transpileModule(code, { compilerOptions }).outputText;
}

/** @param {string} dist */
export function linkModules(dist) {
  const names = readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length).replaceAll(path.sep, '/'));
  const parts = new Map(Object.keys(FILES).map((file) => [file, ['"use strict";', DEFINE]]));
  for (const name of names.sort()) {
    const file = path.join(dist, `${name}.js`);
    const code = withLinkedRequires(name, readFileSync(file, 'utf8'));
    const home = parts.get(fileOf(name));
    if (home) {
      home.push(`define("${name}", (function (exports) {\n${withoutComments(code)}}));`);
      rmSync(file);
    } else {
      writeFileSync(file, code);
    }
  }
  mkdirSync(path.join(dist, 'linked'));
  for (const [file, texts] of parts) writeFileSync(path.join(dist, file), texts.join('\n'));
}
