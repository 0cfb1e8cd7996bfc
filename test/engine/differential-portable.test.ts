import { expect, test } from 'vitest';
import { testAgainstZlib } from '../support/differential';

// Each test file has a child process of its own, and the tier is chosen when the package loads.
process.env.QUICKFLATE_CPU = 'portable';
const { default: zlib } = await import('quickflate');

test('QUICKFLATE_CPU forces the lowest tier', () => {
  expect(zlib.versions.cpu).toBe('portable');
});

testAgainstZlib(zlib);
