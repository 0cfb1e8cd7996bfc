// What test/support/differential.ts takes from vitest, which is too heavy to emulate.
import assert from 'node:assert/strict';
import { test as nodeTest } from 'node:test';

export const test = (name, body) => nodeTest(name, body);
test.each = (rows) => (name, body) => {
  for (const row of rows) nodeTest(name.replace('%s', row), () => body(row));
};

export const expect = (actual, label = 'value') => ({
  toBe: (expected) => assert.equal(actual, expected, `${label}: ${actual}, not ${expected}`),
  toEqual: (expected) => assert.deepEqual({ [label]: actual }, { [label]: expected }),
  toBeGreaterThan: (limit) => assert.ok(actual > limit, `${label}: ${actual} <= ${limit}`),
  toBeLessThanOrEqual: (limit) => assert.ok(actual <= limit, `${label}: ${actual} > ${limit}`),
});
