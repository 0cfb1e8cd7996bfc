// The prebuilds of other platforms, under emulation or on another C library.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { build } from 'esbuild';
import { beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { useZig } from '../../scripts/prebuild/toolchain.mjs';
import { digest, text } from '../support/data';
import { onArm64, onBunWithMusl, onMusl, onWindows } from './foreign';
import { isGlibcX64, run } from './tools';

const { project } = inject('places');
const here = async (env) =>
  JSON.parse((await run(project, [process.execPath, 'digests.js'], env)).stdout);

describe.runIf(isGlibcX64)('beside Linux x64 with glibc', () => {
  let reference;

  beforeAll(async () => {
    const source = (name) => path.join(__dirname, 'bundled', `${name}.ts`);
    await build({
      entryPoints: ['differential', 'digests'].map(source),
      alias: { vitest: source('vitest') },
      external: ['quickflate'],
      bundle: true,
      platform: 'node',
      outdir: project,
    });
    reference = await here({ QUICKFLATE_CPU: 'portable' });
    expect(reference.cpu).toBe('portable');
    expect(Object.keys(reference.digests).length).toBeGreaterThan(400);
  });

  test.for(['avx2', 'avx512'])('its own %s tier gives the same bytes', async (tier, { skip }) => {
    const { cpu, digests } = await here({ QUICKFLATE_CPU: tier });
    if (cpu !== tier) skip();
    expect(digests).toEqual(reference.digests);
  });

  test('its own prebuild needs no CPU feature', async () => {
    const command = ['qemu-x86_64', '-cpu', 'qemu64', process.execPath, 'main-job.mjs'];
    const { stdout } = await run(project, command);
    expect(JSON.parse(stdout)).toMatchObject({ native: true, cpu: 'portable' });
  });

  describe.each([
    { binary: 'linux-arm64/quickflate.glibc.node', start: onArm64, tier: /^neon$/ },
    { binary: 'linux-x64/quickflate.musl.node', start: onMusl, tier: /^avx/ },
    { binary: 'win32-x64/quickflate.node', start: onWindows, tier: /^avx/ },
  ])('$binary', ({ binary, start, tier }) => {
    let node;
    beforeAll(async () => {
      node = await start(project);
      return node.stop;
    });

    test('runs the main job, with streams, threads and a worker', async () => {
      const versions = JSON.parse(await node(['main-job.mjs']));
      expect(versions).toMatchObject({ native: true, cpu: expect.stringMatching(tier) });
    });

    test('catches a C++ exception', async () => {
      const file = `./node_modules/quickflate/prebuilds/${binary}`;
      expect(await node(['unwind.cjs', file])).toBe('TypeError\n');
    });

    test('the command compresses a file and restores it', async () => {
      const [name, data] = [`résumé ${path.dirname(binary)}.txt`, text(3_000_000)];
      const file = path.join(project, name);
      const command = (...args) =>
        node(['node_modules/quickflate/dist/cli/main.js', ...args], { LC_ALL: 'C.UTF-8' });
      writeFileSync(file, data);
      await command(name);
      expect(digest(core.gunzipSync(readFileSync(`${file}.gz`)))).toBe(digest(data));
      expect(existsSync(file)).toBe(false);
      await command('-d', `${name}.gz`);
      expect([digest(readFileSync(file)), existsSync(`${file}.gz`)]).toEqual([digest(data), false]);
    });

    test('the fast engine fares as zlib does', async () => {
      const report = await node(['--test-reporter=tap', 'differential.js'], {
        TEST_EFFORT: '0.25',
      });
      expect(/tier: (\w+)/.exec(report)[1]).toMatch(tier);
      expect(report).toMatch(/^# pass [1-9]\d+\n# fail 0$/m);
    });

    test('its best tier and its portable one give the same bytes', async () => {
      const runs = [{}, { QUICKFLATE_CPU: 'portable' }].map((env) => node(['digests.js'], env));
      expect((await Promise.all(runs)).map((output) => JSON.parse(output))).toEqual([
        { ...reference, cpu: expect.stringMatching(tier) },
        reference,
      ]);
    });
  });

  test('the Windows binary finds a Node that is a library, and refuses a process with none', async () => {
    const host = path.join(project, 'host.exe');
    const source = path.join(__dirname, 'windows-host.c');
    await run(project, [useZig(), 'cc', '-target', 'x86_64-windows-gnu', source, '-o', host]);
    const node = await onWindows(project);
    onTestFinished(async () => void (await node.stop()));
    const addon = 'node_modules\\quickflate\\prebuilds\\win32-x64\\quickflate.node';
    expect(await node.wine([host, addon])).toBe('refused');
    expect(await node.wine([host, `Z:${node.program}`, addon])).toBe('loaded');
  });

  test('Bun on musl, which has no zlib for the addon, gives such jobs to its own', async () => {
    const bun = await onBunWithMusl(project);
    const versions = JSON.parse(await bun(['main-job.mjs']));
    expect([versions.native, versions.zlib]).toEqual([true, undefined]);
    expect(await bun(['without-zlib.mjs'])).toBe('done\n');
  });
});
