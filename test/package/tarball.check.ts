import { once } from 'node:events';
import { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { nodeFileTrace } from '@vercel/nft';
import { build } from 'esbuild';
import { expect, inject, onTestFinished, test } from 'vitest';
import { isGlibcX64, newProject, npm, ROOT, run } from './tools';

const { scratch, tarball, project } = inject('places');
const installed = path.join(project, 'node_modules/quickflate');
const node = process.execPath;
const tool = (name, ...args) => npm(ROOT, ['exec', '--offline', '--', name, ...args]);

test('holds what users need and no more', () => {
  expect(readdirSync(installed).sort().join(' ')).toBe(
    'CHANGELOG.md CMakeLists.txt LICENSE README.md SECURITY.md dist docs examples native package.json prebuilds scripts',
  );
  const prebuilds = readdirSync(path.join(installed, 'prebuilds'), { recursive: true });
  const count = prebuilds.filter((name) => name.endsWith('.node')).length;
  if (isGlibcX64) expect(count).toBe(8);
  expect(statSync(tarball).size).toBeLessThan(300_000 + count * 400_000);
});

test('every relative link in its pages leads to something in it', () => {
  const pages = readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.md'));
  const targets = pages.flatMap((page) =>
    [...readFileSync(path.join(installed, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]+)/g)].map(
      ([, link]) => path.join(path.dirname(page), link),
    ),
  );
  expect(targets).toContain('SECURITY.md');
  expect(targets.filter((name) => !existsSync(path.join(installed, name)))).toEqual([]);
});

test('publint and attw find nothing', async () => {
  expect((await tool('publint', 'run', tarball, '--strict')).stdout).toContain('All good');
  expect((await tool('attw', tarball)).stdout).toContain('No problems found');
});

test('a strict TypeScript consumer compiles, as CommonJS and as a module', async () => {
  const files = ['consumer.cts', 'consumer.mts'].map((name) => path.join(project, name));
  for (const file of files) copyFileSync(path.join(ROOT, 'test/fixtures/consumer.ts'), file);
  const rules = '--strict --module node16 --lib es2022 --skipDefaultLibCheck --noEmit'.split(' ');
  const types = ['--typeRoots', path.join(ROOT, 'node_modules/@types'), '--types', 'node'];
  expect((await tool('tsc', ...rules, ...types, ...files)).stdout).toBe('');
});

/** Takes one publication, and serves it with only the fields of npm's short manifests. */
async function startRegistry() {
  const registry = { flags: [], manifest: undefined, tarball: undefined };
  const server = createServer(async (request, response) => {
    if (request.method === 'PUT') {
      const { versions, _attachments } = await json(request);
      [registry.manifest] = Object.values(versions);
      registry.tarball = Buffer.from(Object.values(_attachments)[0].data, 'base64');
      return response.end('{}');
    }
    if (!registry.manifest) return response.writeHead(404).end('{}');
    if (request.url.endsWith('.tgz')) return response.end(registry.tarball);
    const { name, version, bin, engines, dist } = registry.manifest;
    const versions = { [version]: { name, version, bin, engines, dist } };
    response.end(JSON.stringify({ name, 'dist-tags': { latest: version }, versions }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const address = `//127.0.0.1:${server.address().port}/`;
  registry.flags = [
    `--registry=http:${address}`,
    `--${address}:_authToken=test`,
    `--cache=${path.join(scratch, 'cache')}`,
    '--noproxy=127.0.0.1',
    '--no-audit',
  ];
  return registry;
}

test('as published, it has no install script, and no install compiles', async () => {
  const registry = await startRegistry();
  await npm(ROOT, ['publish', '--ignore-scripts', ...registry.flags]);
  const { scripts, gypfile, dependencies } = registry.manifest;
  expect(Object.keys(scripts).filter((name) => name.endsWith('install'))).toEqual([]);
  expect([gypfile, dependencies]).toEqual([false, undefined]);

  const cwd = newProject(scratch);
  for (const command of [['install', 'quickflate'], ['ci'], ['rebuild']]) {
    const { stdout, stderr } = await npm(cwd, [
      ...command,
      '--foreground-scripts',
      ...registry.flags,
    ]);
    expect(stdout + stderr).not.toMatch(/gyp|script/);
    expect(existsSync(path.join(cwd, 'node_modules/quickflate/build'))).toBe(false);
    const loaded = await run(cwd, [node, '-p', "String(require('quickflate').versions.native)"]);
    expect(loaded.stdout.trim()).toBe('true');
  }
});

async function runBundled(options) {
  const entry = path.join(project, 'round-trip.mjs');
  const outfile = path.join(project, options.format === 'esm' ? 'out/app.mjs' : 'out/app.cjs');
  await build({ entryPoints: [entry], outfile, bundle: true, platform: 'node', ...options });
  return run(project, [node, outfile]);
}

test.each(['cjs', 'esm'])('loads from a bundle in %s that leaves it external', async (format) => {
  const result = await runBundled({ format, external: ['quickflate'] });
  expect(result).toEqual({ stdout: 'text true\n', stderr: '' });
});

test.each(['cjs', 'esm'])(
  'falls back inside a bundle in %s, and names the setting',
  async (format) => {
    expect(await runBundled({ format })).toEqual({
      stdout: 'text false\n',
      stderr: expect.stringContaining('--external:quickflate'),
    });
  },
);

test('the files that @vercel/nft traces include the binary', async () => {
  const { fileList } = await nodeFileTrace([path.join(project, 'round-trip.mjs')], {
    base: project,
  });
  const cwd = newProject(scratch);
  for (const name of fileList) cpSync(path.join(project, name), path.join(cwd, name));
  expect(await run(cwd, [node, 'round-trip.mjs'])).toEqual({ stdout: 'text true\n', stderr: '' });
});
