import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { consumerDirectory, ROOT, runNode } from '../support/child';

test('a strict consumer compiles, as CommonJS and as a module', async () => {
  const cwd = consumerDirectory();
  const files = ['consumer.cts', 'consumer.mts'];
  for (const file of files) {
    copyFileSync(path.join(__dirname, '../fixtures/consumer.ts'), path.join(cwd, file));
  }
  const compiler = path.join(ROOT, 'node_modules/typescript/bin/tsc');
  const strictness = ['--strict', '--exactOptionalPropertyTypes', '--noImplicitOverride'];
  const target = ['--module', 'node16', '--lib', 'es2022', '--skipDefaultLibCheck', '--noEmit'];
  const types = ['--typeRoots', path.join(ROOT, 'node_modules/@types'), '--types', 'node'];
  const args = [compiler, ...strictness, ...target, ...types, ...files];
  const complaints = await runNode(args, { cwd }).then(
    ({ stdout }) => stdout,
    (error) => error.stdout || error.message,
  );
  expect(complaints).toBe('');
});
