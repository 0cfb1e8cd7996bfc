import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { split, text } from '../support/data';
import { ENGINES, FORMATS_ON_ENGINES } from '../support/formats';
import { trickle } from '../support/outcome';

describe.each(FORMATS_ON_ENGINES)('$format on $engine', ({ pack, engine }) => {
  test.each([0, 1, 300])('%i bytes are detected, also one byte at a time', async (size) => {
    const data = text(size);
    for (const options of [{}, { level: 0 }, { level: 9, windowBits: 9 }, { strategy: 2 }]) {
      const packed = core[`${pack}Sync`](data, options);
      const bytes = split(packed, 1);
      const inflater = new zlib.Inflater({ engine, format: 'auto' });
      expect([
        zlib.decompressSync(packed, { engine }),
        await promises.decompress(packed, { engine }),
        await trickle(zlib.createDecompress({ engine }), bytes),
        Buffer.concat(bytes.map((byte) => inflater.push(byte))),
      ]).toEqual(Array(4).fill(data));
      expect([inflater.done, inflater.bytesRead]).toEqual([true, packed.length]);
    }
  });

  test('a cut at any byte is an error', () => {
    const packed = core[`${pack}Sync`]('some text');
    for (let length = 0; length < packed.length; length++) {
      expect(() => zlib.decompressSync(packed.subarray(0, length), { engine })).toThrow(
        'unexpected end of file',
      );
    }
  });
});

test.each(ENGINES)('reset detects anew, on %s', (engine) => {
  const inflater = new zlib.Inflater({ engine, format: 'auto' });
  for (const pack of [core.gzipSync, core.deflateRawSync, core.deflateSync]) {
    expect(String(inflater.end(pack('text')))).toBe('text');
    inflater.reset();
  }
});

test('reads every gzip member', () => {
  expect(String(zlib.decompressSync(Buffer.concat([core.gzipSync('a'), core.gzipSync('b')])))).toBe(
    'ab',
  );
});
