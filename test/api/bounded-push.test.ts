import core from 'node:zlib';
import { Inflater } from 'quickflate';
import { expect, test } from 'vitest';
import { cut, digest, KINDS, MiB, Random, text } from '../support/data';

test.each(['fast', 'zlib'])('bounded pushes give the same bytes on the %s engine', (engine) => {
  for (let seed = 0; seed < 150; seed++) {
    const random = new Random(seed);
    const data = random.pick(Object.values(KINDS))(random, random.size(200_000));
    const packed = core.gzipSync(data, { level: random.between(0, 9) });
    const inflater = new Inflater({ engine });
    const parts = [];
    const push = (chunk) => {
      const maxLength = Math.max(random.size(70_000), data.length >> 7);
      const part = inflater.push(chunk, { maxLength });
      expect(part.length).toBeLessThanOrEqual(maxLength);
      if (inflater.pending) expect([part.length, inflater.done]).toEqual([maxLength, false]);
      parts.push(part);
    };
    for (const chunk of cut(random, Buffer.concat([packed, Buffer.from('rest')]))) {
      push(chunk);
      // More input may also come while output is pending.
      while (inflater.pending && random.below(8) > 0) push('');
    }
    if (random.below(2) === 0) parts.push(inflater.end());
    while (inflater.pending) push('');
    const { done, bytesRead, unused } = inflater;
    expect([digest(Buffer.concat(parts)), done, bytesRead, String(unused)], `seed ${seed}`).toEqual(
      [digest(data), true, packed.length, 'rest'],
    );
  }
});

test('a bomb is decoded only as far as it is asked for', () => {
  const inflater = new Inflater();
  expect(inflater.push(core.gzipSync(Buffer.alloc(100 * MiB)), { maxLength: 1000 })).toHaveLength(
    1000,
  );
  expect([inflater.pending, inflater.bytesRead < 1000]).toEqual([true, true]);
  inflater.reset();
  expect([inflater.pending, String(inflater.end(core.gzipSync('next')))]).toEqual([false, 'next']);
});

test('nothing is pending after a push that just fits', () => {
  const inflater = new Inflater();
  expect(inflater.push(core.gzipSync(text(5000)), { maxLength: 5000 })).toHaveLength(5000);
  expect([inflater.pending, inflater.done]).toEqual([false, true]);
});

test('errors and limits come where the data has them', () => {
  const packed = core.gzipSync(text(5000));
  const drain = (inflater, input, flush) => {
    expect(inflater.push(input, { maxLength: 3000, flush })).toHaveLength(3000);
    return () => inflater.push('', { maxLength: 3000, flush });
  };
  expect(drain(new Inflater(), packed.subarray(0, -1), core.constants.Z_FINISH)).toThrow(
    'unexpected end of file',
  );
  expect(drain(new Inflater(), Buffer.from(packed).fill(0, packed.length - 8))).toThrow(
    'incorrect data check',
  );
  expect(drain(new Inflater({ maxOutputLength: 4000 }), packed)).toThrow('larger than 4000 bytes');
  const own = new Uint8Array(packed);
  const next = drain(new Inflater(), own);
  structuredClone(0, { transfer: [own.buffer] });
  expect(next).toThrow('shrunk or transferred');
});

test.each([0, -1, 1.5, NaN, '9', null])(
  'a maxLength of %s is refused, and does no harm',
  (maxLength) => {
    const inflater = new Inflater();
    expect(() => inflater.push(core.gzipSync('a'), { maxLength })).toThrow('options.maxLength');
    expect(String(inflater.end(core.gzipSync('b')))).toBe('b');
  },
);

test('Z_FINISH holds until what is pending has been taken', () => {
  const inflater = new Inflater();
  const truncated = core.gzipSync(text(50_000)).subarray(0, 5000);
  inflater.push(truncated, { flush: core.constants.Z_FINISH, maxLength: 1000 });
  expect(() => {
    while (inflater.pending) inflater.push('', { maxLength: 1000 });
  }).toThrow('unexpected end of file');
});
