// A long stream whose kind of data keeps changing, as in an archive.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { loadCorpus } from '../../bench/compare/corpus.mjs';

const [data] = loadCorpus().inputs('mix', 10_000_000);

test.each([1, 2, 3, 6])('level %i follows the changes, and is no larger than core', (level) => {
  const ratio = zlib.gzipSync(data, { level }).length / core.gzipSync(data, { level }).length;
  expect(ratio).toBeLessThan(1.01);
});
