// Rewrites the files of pako and fflate as Node loads them. Nothing on disk changes.
import { readFileSync } from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { debug, isDebugging } from '../base/debug';
import { fflateHooks } from './fflate/hooks';
import { HOOKS, HOOKS_IN_SOURCE, PACKAGES } from './patches';
import { pakoHooks } from './pako/hooks';

interface Loaded {
  format?: string | null;
  source?: string | Uint8Array | null;
}
type Load = (url: string, context: object) => Loaded;
/** What Node's types lack, or only newer ones have. */
interface ModuleInternals {
  prototype: { _compile: (source: string, file: string, ...rest: unknown[]) => unknown };
  _cache: object;
  registerHooks?: (hooks: { load(url: string, context: object, next: Load): Loaded }) => void;
}

const internals = Module as unknown as ModuleInternals;

interface Copy {
  label: string;
  /** Undefined for a version that we have not tested. */
  patch: ((source: string) => string | undefined) | undefined;
}

function manifestOf(root: string): { name?: unknown; version?: unknown } {
  try {
    return (JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')) ?? {}) as object;
  } catch {
    return {};
  }
}

/** By the manifest and not by the folder's name, which an alias changes. */
function copyThatHas(file: string): Copy | undefined {
  const portable = file.replaceAll(path.sep, '/');
  for (const { name, files, versions, patch } of PACKAGES) {
    const inner = files.exec(portable)?.[0];
    if (inner === undefined) continue;
    const manifest = manifestOf(file.slice(0, -inner.length));
    if (manifest.name !== name) continue;
    const version = String(manifest.version);
    return {
      label: `${name} ${version} in ${file}`,
      patch: versions.test(version) ? (source) => patch(source, version) : undefined,
    };
  }
  return undefined;
}

function patched(source: string, { label, patch }: Copy): string {
  // An ES module that is required comes through both ways in.
  if (source.includes(HOOKS_IN_SOURCE)) return source;
  const result = patch?.(source);
  const reason = patch ? 'its code is minified or was changed' : 'this version is not known';
  debug(result === undefined ? `passed over ${label}: ${reason}` : `patched ${label}`);
  return result ?? source;
}

function patchCommonJs(): void {
  const compile = internals.prototype._compile;
  internals.prototype._compile = function (source, file, ...rest) {
    const copy = typeof file === 'string' ? copyThatHas(file) : undefined;
    return compile.call(this, copy ? patched(source, copy) : source, file, ...rest);
  };
}

/** In earlier releases, any hook takes `require.cache` from the CommonJS modules that are imported. */
function hasHarmlessHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  if (major === 22) return minor >= 23;
  if (major === 24) return minor > 11 || (minor === 11 && patch >= 1);
  return major > 25 || (major === 25 && minor >= 1);
}

function patchEsModules(): void {
  if (!internals.registerHooks || !hasHarmlessHooks()) {
    return debug('this Node cannot patch what is loaded as an ES module');
  }
  // The thread of asynchronous loaders inherits `-r`, and on Node 22 a hook makes it fail.
  const workers = process.getBuiltinModule('node:worker_threads');
  if (Reflect.get(workers, 'isInternalThread') === true) return;
  internals.registerHooks({
    load(url, context, next) {
      const loaded = next(url, context);
      const { format, source } = loaded;
      if (format !== 'module' || !source || !url.startsWith('file:')) return loaded;
      const copy = copyThatHas(fileURLToPath(url));
      if (!copy) return loaded;
      const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
      return { ...loaded, source: patched(text, copy) };
    },
  });
}

/** Only the first copy of this package in a thread acts. */
export function patchPackages(): void {
  if (HOOKS in process) return;
  Object.defineProperty(process, HOOKS, { value: { pako: pakoHooks, fflate: fflateHooks } });
  patchCommonJs();
  patchEsModules();
  for (const file of isDebugging ? Object.keys(internals._cache) : []) {
    const copy = copyThatHas(file);
    if (copy) debug(`passed over ${copy.label}: it was loaded earlier`);
  }
}
