// TypeScript packs the settings word and C++ unpacks it, each by its own table.
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { Random } from '../support/data';

const load = createRequire(__filename);
const { addon } = load('../../dist/linked/library.js')['binding/native'];
const { FIELD_WIDTHS, packSettings } = load('../../dist/linked/library.js')[
  'binding/settings-word'
];

const NAMES = Object.keys(FIELD_WIDTHS);
const maximumOf = (name: string): number => 2 ** FIELD_WIDTHS[name] - 1;

function expectRoundTrip(valueOf: (name: string) => number): void {
  const fields = Object.fromEntries(NAMES.map((name) => [name, valueOf(name)]));
  expect(addon.unpackSettings(packSettings(fields))).toEqual(fields);
}

test.each(NAMES)('both sides agree on %s alone at its maximum', (field) => {
  expectRoundTrip((name) => (name === field ? maximumOf(name) : 0));
});

test('both sides agree on random values', () => {
  const random = new Random(1);
  for (let round = 0; round < 1000; round++) {
    expectRoundTrip((name) => random.between(0, maximumOf(name)));
  }
});
