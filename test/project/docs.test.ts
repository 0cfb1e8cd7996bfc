import { readFileSync } from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { ROOT, runNode } from '../support/child';

const page = readFileSync(path.join(ROOT, 'docs/api.md'), 'utf8');
const examples = [...page.matchAll(/^```js\r?\n(.*?)^```/gms)].map(({ 1: source, index }) => ({
  source,
  line: page.slice(0, index).split('\n').length,
}));

test.each(examples)('the example at line $line of docs/api.md runs', async ({ source }) => {
  expect(source).toContain('assert.');
  const { stderr } = await runNode(['--input-type=module', '-e', source]);
  expect(stderr).toBe('');
});

test('docs/api.md names every addition, and every example is run', () => {
  const additions = Object.keys(zlib).filter((name) => !(name in core));
  expect(additions.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
  expect(examples.length * 2).toBe(page.match(/^```/gm).length);
});
