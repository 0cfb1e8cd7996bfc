import { expect, test } from 'vitest';
import { testAgainstZlib } from '../support/differential';

// A processor without this tier runs its best one again.
process.env.QUICKFLATE_CPU = 'avx2';
const { default: zlib } = await import('quickflate');

test('QUICKFLATE_CPU turns off AVX-512', () => {
  expect(zlib.versions.cpu).not.toBe('avx512');
});

testAgainstZlib(zlib);
