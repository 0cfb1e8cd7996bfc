import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { digest, MiB, noise } from '../support/data';
import { ENGINES, FORMATS_ON_ENGINES } from '../support/formats';
import { errorOf, flushed, settled, through } from '../support/outcome';

const dictionary = noise(40_000);
const message = dictionary.subarray(-1000);

describe.each(FORMATS_ON_ENGINES.filter(({ format }) => format !== 'gzip'))(
  '$format on $engine',
  ({ format, engine, pack, unpack, Pack, Unpack }) => {
    const options = { format, engine, dictionary };
    const packed = core[`${pack}Sync`](message, options);

    function expectUsed(result, used = dictionary) {
      expect(result.length).toBeLessThan(60);
      expect(core[`${unpack}Sync`](result, { dictionary: used })).toEqual(message);
    }

    test('every API uses it', async () => {
      expectUsed(zlib[`${pack}Sync`](message, options));
      expectUsed(await promises[pack](message, options));
      expectUsed(await through(new zlib[Pack](options), [message]));
      expectUsed(new zlib.Deflater(options).end(message));
      expect([
        zlib[`${unpack}Sync`](packed, options),
        zlib.decompressSync(packed, options),
        await promises[unpack](packed, options),
        await through(new zlib[Unpack](options), [packed]),
        new zlib.Inflater(options).end(packed),
      ]).toEqual(Array(5).fill(message));
    });

    test('it survives reset', async () => {
      const [deflater, inflater] = [new zlib.Deflater(options), new zlib.Inflater(options)];
      for (let round = 0; round < 3; round++) {
        expectUsed(deflater.end(message));
        expect(inflater.end(packed)).toEqual(message);
        deflater.reset();
        inflater.reset();
      }
      const afterReset = async (stream, input) => {
        stream.write(input);
        await flushed(stream);
        stream.read();
        stream.reset();
        return through(stream, [input]);
      };
      expectUsed(await afterReset(new zlib[Pack](options), message));
      expect(await afterReset(new zlib[Unpack](options), packed)).toEqual(message);
    });

    test('a change between calls is noticed', () => {
      const changing = Buffer.from(dictionary);
      const given = { engine, dictionary: changing };
      for (const at of [0, 39_500, 39_999, 20_000, 39_500]) {
        changing[at] ^= 1;
        expectUsed(zlib[`${pack}Sync`](message, given), changing);
        expect(zlib[`${unpack}Sync`](core[`${pack}Sync`](message, given), given)).toEqual(message);
      }
    });

    test('a change after the call has no effect', async () => {
      const given = { ...options, dictionary: Buffer.from(dictionary) };
      const job = promises[pack](message, given);
      const [stream, deflater] = [new zlib[Pack](given), new zlib.Deflater(given)];
      given.dictionary.fill(0);
      expectUsed(await job);
      expectUsed(await through(stream, [message]));
      expectUsed(deflater.end(message));
    });

    test('it may be of any size and binary type', () => {
      const { buffer } = new Uint8Array(dictionary);
      const huge = Buffer.concat([noise(MiB, 2), dictionary]);
      for (const used of [buffer, new DataView(buffer, 8), new Uint16Array(buffer), huge]) {
        expectUsed(zlib[`${pack}Sync`](message, { engine, dictionary: used }), used);
      }
      for (const size of [0, 1, 2, 3, 9]) {
        const tiny = { engine, dictionary: message.subarray(0, size) };
        expect(core[`${unpack}Sync`](zlib[`${pack}Sync`](message, tiny), tiny)).toEqual(message);
      }
    });
  },
);

describe.each(ENGINES)('on %s', (engine) => {
  test.each([
    ['Missing dictionary', undefined],
    ['Bad dictionary', Buffer.from('another')],
  ])("%s is core's error", async (words, given) => {
    const packed = core.deflateSync(message, { dictionary });
    const options = { engine, dictionary: given };
    const error = errorOf(() => core.inflateSync(packed, options));
    expect(error.message).toBe(words);
    expect([
      errorOf(() => zlib.inflateSync(packed, options)),
      errorOf(() => new zlib.Inflater({ ...options, format: 'auto' }).push(packed)),
      (await settled(promises.unzip(packed, options))).error,
      (await settled(through(zlib.createInflate(options), [packed.subarray(0, 6)]))).error,
    ]).toEqual(Array(4).fill(error));
  });

  test('gzip ignores it', () => {
    expect(digest(zlib.gzipSync(message, { engine, dictionary }))).toBe(
      digest(zlib.gzipSync(message, { engine })),
    );
  });
});

test('nothing after a full flush refers to a dictionary, or to a history that was re-indexed', () => {
  const { Z_FULL_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  for (let size = 100; size < 132; size++) {
    const text = Buffer.from('all work and no play. '.repeat(6)).subarray(0, size);
    const withDictionary = new zlib.Deflater({ format: 'raw', dictionary: text });
    const withHistory = new zlib.Deflater({ format: 'raw' });
    withHistory.push(text, Z_SYNC_FLUSH);
    withHistory.params(9);
    for (const deflater of [withDictionary, withHistory]) {
      deflater.push('', Z_FULL_FLUSH);
      expect(core.inflateRawSync(deflater.end(text))).toEqual(text);
    }
  }
});
