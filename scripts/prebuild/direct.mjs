// Builds for macOS and Windows. node-gyp, and so prebuildify, builds only for the system it runs on.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import addonApi from 'node-addon-api';
import apiHeaders from 'node-api-headers';
import { ROOT } from '../gyp-folder.mjs';
import { joinedSources } from '../joined-sources.mjs';

const FLAGS = [
  ...['-std=c++20', '-O3', '-g0', '-fvisibility=hidden', '-fno-rtti', '-Inative'],
  ...['-isystem', path.resolve(addonApi.include_dir), '-isystem', apiHeaders.include_dir],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
];
const SYSTEMS = {
  darwin: {
    source: 'scripts/prebuild/macos-allocation.cc',
    compile: ['-fvisibility-global-new-delete=force-hidden'],
    // The padding leaves room for an application's own signature.
    link: ['-undefined', 'dynamic_lookup', '-dead_strip', '-headerpad_max_install_names'],
  },
  win32: {
    source: 'scripts/prebuild/windows-imports.cc',
    compile: ['-DNOMINMAX', '-DBUILDING_NODE_EXTENSION', '-ffunction-sections', '-fdata-sections'],
    link: ['-Wl,--gc-sections'],
  },
};

/** What windows-imports.cc includes. @returns {string} */
function nodeApiFunctions() {
  const names = Object.values(apiHeaders.symbols.v8).flat();
  return names.map((name) => `NODE_API_FUNCTION(${name})\n`).join('');
}

/** @param {import('./targets.mjs').Target} target @param {string[]} compiler */
export async function buildDirectly({ platform, file }, [program, ...targetFlags]) {
  const { source, compile, link } = SYSTEMS[platform];
  const folder = mkdtempSync(path.join(ROOT, 'build-direct-'));
  const run = (args) =>
    promisify(execFile)(program, [...targetFlags, ...args], { cwd: ROOT, maxBuffer: Infinity });
  const joined = path.join(folder, 'joined.cc');
  const sources = [joined, source];
  const objectOf = (name) => path.join(folder, `${path.basename(name)}.o`);
  try {
    writeFileSync(joined, joinedSources(ROOT));
    writeFileSync(path.join(folder, 'node-api-functions.inc'), nodeApiFunctions());
    for (const name of sources) {
      await run([...FLAGS, ...compile, `-I${folder}`, '-c', name, '-o', objectOf(name)]);
    }
    const binary = path.join(folder, path.basename(file));
    await run(['-shared', '-O3', '-s', ...link, ...sources.map(objectOf), '-o', binary]);
    mkdirSync(path.dirname(file), { recursive: true });
    renameSync(binary, file);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
