// The comparison benchmark's machinery. No figure that it measures is asserted.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { compare } from '../../bench/compare/statistics.mjs';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'quickflate-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const bench = (...words: string[]) =>
  spawnSync(process.execPath, ['bench/compare.mjs', ...words], { encoding: 'utf8' });

test("the ratio, its interval and p follow Welch's test on logarithms", () => {
  // Logarithms of 3, 4, 5 against 0, 1, 2: t = 3 / sqrt(2/3) on 4 degrees of freedom, for which
  // Student's tables give a 97.5% point of 2.776 and p = 0.0213.
  const { ratio, low, high, p } = compare([3, 4, 5].map(Math.exp), [0, 1, 2].map(Math.exp));
  expect(Math.log(ratio)).toBeCloseTo(3);
  expect(Math.log(high / low) / 2).toBeCloseTo(2.776 * Math.sqrt(2 / 3));
  expect(p).toBeCloseTo(0.0213, 3);
});

test("a run on a user's files against another build writes the CSV and both charts", () => {
  const corpus = path.join(folder, 'corpus');
  fs.mkdirSync(corpus);
  // Windows allows no double quote in a name.
  const [name, field] =
    process.platform === 'win32' ? ['a, b.md', '"./a, b.md"'] : ['a, "b".md', '"./a, ""b"".md"'];
  fs.copyFileSync('README.md', path.join(corpus, name));
  const settings = [...'--rounds 2 --ms 1 --engines auto --against .'.split(' '), '--out', folder];
  const run = bench('--corpus', corpus, 'sync gzip-6 (mix 256 K|.*whole)', ...settings);
  expect(run.stderr).toBe('');
  expect(run.stdout).toContain('this build against the other');
  const lines = fs.readFileSync(path.join(folder, 'results.csv'), 'utf8').trimEnd().split('\n');
  expect(lines).toHaveLength(1 + 2 * 3);
  expect(lines.at(-1)).toContain(field);
  for (const chart of ['levels.svg', 'sizes.svg']) {
    expect(fs.readFileSync(path.join(folder, chart), 'utf8')).toContain('other build');
  }
});

test('a build that gives wrong bytes is not timed', () => {
  const wrong = path.join(folder, 'wrong.cjs');
  fs.writeFileSync(wrong, "exports.gzipSync = () => require('node:zlib').gzipSync('other');");
  const run = bench('sync gzip-6 mix 256 B', '--against', wrong, '--out', folder, '--ms', '1');
  expect(run.stderr).toContain('other build gave wrong bytes');
  expect(run.status).toBe(1);
});
