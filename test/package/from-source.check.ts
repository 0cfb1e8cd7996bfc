// The ways of docs/platforms.md to get a binary where no prebuild fits.
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, test } from 'vitest';
import { joinSourcesOf } from '../../scripts/joined-sources.mjs';
import { newProject, npm, ROOT, run } from './tools';

const { scratch, tarball } = inject('places');
// These test the route and not the code, so they compile it in the quickest way.
const UNOPTIMISED = { CXXFLAGS: '-O0' };

async function runsNatively(cwd: string): Promise<boolean> {
  cpSync(path.join(__dirname, 'programs'), cwd, { recursive: true });
  return JSON.parse((await run(cwd, [process.execPath, 'main-job.mjs'])).stdout).native;
}

const cmakeFlags = process.platform === 'win32' ? [] : ['--CDCMAKE_CXX_FLAGS_RELEASE=-O0'];

test.each([
  { system: 'node-gyp', tools: [], command: ['npm', 'run', 'build:source'] },
  {
    system: 'cmake-js',
    tools: ['cmake-js@7'],
    command: ['npx', 'cmake-js', 'rebuild', ...cmakeFlags],
  },
])('an installed package builds with $system', async ({ tools, command }) => {
  const cwd = newProject(scratch);
  const installed = path.join(cwd, 'node_modules/quickflate');
  await npm(cwd, ['install', tarball]);
  await npm(cwd, ['install', '--no-save', '--prefer-offline', 'node-addon-api@8', ...tools]);
  rmSync(path.join(installed, 'prebuilds'), { recursive: true });
  expect(await runsNatively(cwd)).toBe(false);
  await npm(cwd, ['explore', 'quickflate', '--', ...command], UNOPTIMISED);
  expect(await runsNatively(cwd)).toBe(true);
  expect(existsSync(path.join(installed, 'binding.gyp'))).toBe(false);
});

async function snapshotOfCheckout(): Promise<string> {
  const repository = mkdtempSync(path.join(scratch, 'repository-'));
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '-co', '--exclude-standard']);
  for (const name of stdout.split('\0')) {
    const file = path.join(ROOT, name);
    if (name && existsSync(file)) cpSync(file, path.join(repository, name));
  }
  joinSourcesOf(repository);
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-gpg-sign', '-m', 'Snapshot']]) {
    await run(repository, [...git, ...args]);
  }
  return repository;
}

test('a tarball that is packed from a fresh clone has a binary', async () => {
  const clone = await snapshotOfCheckout();
  await npm(clone, ['ci', '--prefer-offline'], UNOPTIMISED);
  const { stdout } = await npm(clone, ['pack', '--silent']);
  const cwd = newProject(scratch);
  await npm(cwd, ['install', path.join(clone, stdout.trim())]);
  expect(await runsNatively(cwd)).toBe(true);
});

test.each([
  { manager: 'npm', command: ['install', '--prefer-offline'] },
  { manager: 'pnpm', command: ['exec', '--yes', '--', 'pnpm@10.34.10', 'add'] },
  { manager: 'yarn', command: ['exec', '--yes', '--', 'yarn@1.22.22', 'add'] },
])('$manager builds it from a git URL', async ({ command }) => {
  const repository = await snapshotOfCheckout();
  const url = `git+${pathToFileURL(repository)}`;
  const cwd = newProject(scratch);
  // pnpm builds a git dependency only if it is listed with its commit.
  const commit = (await run(repository, ['git', 'rev-parse', 'HEAD'])).stdout.trim();
  const allowed = `onlyBuiltDependencies:\n  - "quickflate@${url}#${commit}"\n`;
  writeFileSync(path.join(cwd, 'pnpm-workspace.yaml'), allowed);
  // Yarn would not take the registry from npm's settings.
  const YARN_REGISTRY = (await npm(cwd, ['config', 'get', 'registry'])).stdout.trim();
  await npm(cwd, [...command, url], { ...UNOPTIMISED, YARN_REGISTRY });
  expect(await runsNatively(cwd)).toBe(true);
});
