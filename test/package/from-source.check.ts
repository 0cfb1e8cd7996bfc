// The ways of docs/platforms.md to get a binary where no prebuild fits.
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, test } from 'vitest';
import { newProject, npm, ROOT, run } from './tools';

const { scratch, tarball } = inject('places');
// These test the route and not the code, and optimising takes most of a build's time.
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

test('an install from a git URL builds', async () => {
  const repository = mkdtempSync(path.join(scratch, 'repository-'));
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '-co', '--exclude-standard']);
  for (const name of stdout.split('\0')) {
    const file = path.join(ROOT, name);
    if (name && existsSync(file)) cpSync(file, path.join(repository, name));
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-gpg-sign', '-m', 'Snapshot']]) {
    await run(repository, [...git, ...args]);
  }
  const cwd = newProject(scratch);
  await npm(cwd, ['install', '--prefer-offline', `git+${pathToFileURL(repository)}`], UNOPTIMISED);
  expect(await runsNatively(cwd)).toBe(true);
});
