import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { noise } from '../support/data';
import { errorOf } from '../support/outcome';

const data = noise(200_000);

describe.each([
  { name: 'crc32', ofDigits: 0xcbf43926, ofNothing: 0 },
  { name: 'adler32', ofDigits: 0x091e01de, ofNothing: 1 },
])('$name', ({ name, ofDigits, ofNothing }) => {
  const [sum, combine] = [zlib[name], zlib[`${name}Combine`]];

  test('gives the published check value, for strings and views', () => {
    const { buffer } = new TextEncoder().encode('..123456789');
    expect([sum('123456789'), sum(new DataView(buffer, 2)), sum('')]).toEqual([
      ofDigits,
      ofDigits,
      ofNothing,
    ]);
  });

  test.each([0, 1, 63, 65_521, 199_999, 200_000])('goes on and combines at byte %i', (at) => {
    const [first, second] = [data.subarray(0, at), data.subarray(at)];
    expect(sum(second, sum(first))).toBe(sum(data));
    expect(combine(sum(first), sum(second), second.length)).toBe(sum(data));
  });

  test('combines lengths beyond 32 bits', () => {
    const [a, b, c] = ['a', 'b', 'c'].map((piece) => sum(piece));
    const half = 2 ** 31 + 5;
    expect(combine(a, combine(b, c, half), 2 * half)).toBe(combine(combine(a, b, half), c, half));
  });

  test('refuses bad arguments', () => {
    const calls = [() => sum('', 2 ** 32), () => combine(1, 1, -1), () => combine(1.5, 1, 1)];
    expect(calls.map((call) => errorOf(call).code)).toEqual(Array(3).fill('ERR_OUT_OF_RANGE'));
  });
});
