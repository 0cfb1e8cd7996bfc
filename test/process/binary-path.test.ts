// QUICKFLATE_BINARY, for a bundle.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { consumerDirectory, ROOT, runNode } from '../support/child';

const { binaryPath } = createRequire(__filename)('../../dist/linked/library.js')['binding/native'];
const PROGRAM = `import z from 'quickflate'; console.log(String(z.gunzipSync(z.gzipSync('text'))), z.versions.native);`;

async function bundleIn(cwd: string, format = 'cjs') {
  const outfile = path.join(cwd, 'out', format === 'esm' ? 'app.mjs' : 'app.cjs');
  await build({
    stdin: { contents: PROGRAM, resolveDir: cwd },
    outfile,
    format,
    bundle: true,
    platform: 'node',
  });
  return (env) => runNode([outfile], { cwd, env });
}

test.each(['cjs', 'esm'])('a bundle in %s loads the binary that it names', async (format) => {
  const cwd = consumerDirectory();
  const run = await bundleIn(cwd, format);
  copyFileSync(binaryPath, path.join(cwd, 'copy.node'));
  expect(await run({ QUICKFLATE_BINARY: 'copy.node' })).toEqual({
    stdout: 'text true\n',
    stderr: '',
  });
  expect(await run({})).toEqual({
    stdout: 'text false\n',
    stderr: expect.stringContaining('set QUICKFLATE_BINARY'),
  });
});

test.each(['absent.node', ROOT, path.join(ROOT, 'package.json')])(
  '%s gives the warning and the fallback',
  async (file) => {
    const run = await bundleIn(consumerDirectory());
    expect(await run({ QUICKFLATE_BINARY: file })).toEqual({
      stdout: 'text false\n',
      stderr: expect.stringMatching(/QUICKFLATE_FALLBACK.*Set QUICKFLATE_BINARY to .*prebuilds/s),
    });
  },
);

test('another addon is refused', async () => {
  const script = `process.dlopen = (addon) => { addon.exports = { createCodecs() {} }; }; require('quickflate').versions.native`;
  const { stdout, stderr } = await runNode(['-p', script], {
    env: { QUICKFLATE_BINARY: binaryPath },
  });
  expect([stdout, stderr]).toEqual([
    'false\n',
    expect.stringContaining('is not the addon of this version'),
  ]);
});
