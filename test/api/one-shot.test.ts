// Sync and callback functions, side by side with core's.
import { promisify } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { digest, KiB, noise, split, text } from '../support/data';
import { ENGINES, FORMATS_ON_ENGINES } from '../support/formats';
import { outcome, settled, through, trickle } from '../support/outcome';

const { Z_SYNC_FLUSH } = core.constants;
const data = text(40_000);

async function expectAsCore(name, input, options) {
  const sync = (module) => outcome(() => module[`${name}Sync`](input, options));
  const callback = (module) => settled(promisify(module[name])(input, options));
  expect(sync(zlib)).toEqual(sync(core));
  expect(await callback(zlib)).toEqual(await callback(core));
}

describe.each(FORMATS_ON_ENGINES)('$format on $engine', ({ pack, unpack, Pack, engine }) => {
  const packed = core[`${pack}Sync`](data);

  test.each([0, 1, 300, 16 * KiB, 70_000, 1_200_000])('round-trips %i bytes', async (size) => {
    const input = text(size);
    const callback = await promisify(zlib[pack])(input, { engine });
    for (const result of [zlib[`${pack}Sync`](input, { engine }), callback]) {
      expect(Buffer.isBuffer(result)).toBe(true);
      expect(digest(core[`${unpack}Sync`](result))).toBe(digest(input));
      await expectAsCore(unpack, result, { engine });
    }
  });

  test('treats truncation at any byte as core does', async () => {
    const small = core[`${pack}Sync`](data.subarray(0, 150));
    for (let length = 0; length < small.length; length++) {
      await expectAsCore(unpack, small.subarray(0, length), { engine });
      await expectAsCore(unpack, small.subarray(0, length), { engine, finishFlush: Z_SYNC_FLUSH });
    }
  });

  test.each([1, data.length - 1, data.length])('takes maxOutputLength %i', (maxOutputLength) =>
    expectAsCore(unpack, packed, { engine, maxOutputLength }),
  );

  // zlib misses a match beyond the window while it stays in the call's output. The buffers of
  // Node 26's callback functions grow, so only its sync verdict is the same in every version.
  test.each([0, 8, 9, 14, 15, null])('takes windowBits %s for decoding', async (windowBits) => {
    const options = { engine, windowBits };
    const expected = outcome(() => core[`${unpack}Sync`](packed, options));
    expect(outcome(() => zlib[`${unpack}Sync`](packed, options))).toEqual(expected);
    expect(await settled(promisify(zlib[unpack])(packed, options))).toEqual(expected);
  });

  test('finishFlush leaves the stream open', () => {
    const options = { engine, finishFlush: Z_SYNC_FLUSH };
    const open = zlib[`${pack}Sync`](data, options);
    expect(open.subarray(-4).toString('hex')).toBe('0000ffff');
    expect(digest(core[`${unpack}Sync`](open, options))).toBe(digest(data));
    expect(() => core[`${unpack}Sync`](open)).toThrow('unexpected end of file');
  });

  test('info gives the buffer and a closed engine', async () => {
    const options = { engine, info: true };
    const padded = Buffer.concat([packed, Buffer.alloc(5)]);
    const facts = ({ buffer, engine }) => [digest(buffer), engine.bytesWritten, engine._closed];
    const expected = facts(core[`${unpack}Sync`](padded, options));
    expect(facts(zlib[`${unpack}Sync`](padded, options))).toEqual(expected);
    expect(facts(await promisify(zlib[unpack])(padded, options))).toEqual(expected);
    expect(zlib[`${pack}Sync`](data, options).engine).toBeInstanceOf(zlib[Pack]);
  });
});

describe.each(ENGINES)('what follows a stream, on %s', (engine) => {
  const member = core.gzipSync(data);
  const tails = {
    nothing: Buffer.alloc(0),
    'another member': member,
    'an empty member and another': Buffer.concat([core.gzipSync(''), member]),
    'half a member': member.subarray(0, 99),
    'a zlib stream': core.deflateSync('more'),
    zeros: Buffer.alloc(20),
    'zeros and a member': Buffer.concat([Buffer.alloc(3), member]),
    garbage: Buffer.from('garbage'),
    'one byte': Buffer.of(0x1f),
    'a false header': Buffer.from('1f8b00000000000000000000', 'hex'),
  };

  test.each(Object.entries(tails))('%s', async (_, tail) => {
    for (const [name, Class, head] of [
      ['gunzip', 'Gunzip', member],
      ['unzip', 'Unzip', member],
      ['unzip', 'Unzip', core.deflateSync(data)],
      ['inflate', 'Inflate', core.deflateSync(data)],
      ['inflateRaw', 'InflateRaw', core.deflateRawSync(data)],
    ]) {
      const whole = Buffer.concat([head, tail]);
      await expectAsCore(name, whole, { engine });
      for (const pieces of [[whole], [head, tail], split(whole, 1000)]) {
        for (const feed of [through, trickle]) {
          const run = (module) => settled(feed(new module[Class]({ engine }), pieces));
          expect(await run(zlib), `${name} by ${feed.name}`).toEqual(await run(core));
        }
      }
    }
  });

  test.each([96 * KiB, 256 * KiB])('a member that ends with a step, at %i bytes', async (size) => {
    let stored = member;
    for (let length = size - 200; stored.length < size; length++) {
      stored = core.gzipSync(Buffer.alloc(length), { level: 0 });
    }
    expect(stored.length).toBe(size);
    const whole = Buffer.concat([stored, member]);
    await expectAsCore('gunzip', whole, { engine });
    const streamed = await through(zlib.createGunzip({ engine }), [whole]);
    expect(digest(streamed)).toBe(digest(core.gunzipSync(whole)));
  });

  test('a stream of the wrong format', async () => {
    await expectAsCore('gunzip', core.deflateSync(data), { engine });
    await expectAsCore('inflate', member, { engine });
    await expectAsCore('unzip', core.deflateRawSync(data), { engine });
  });

  test('a header that understates its window counts only with windowBits 0', async () => {
    const packed = core.deflateSync(data);
    packed.set(core.deflateSync('', { windowBits: 9 }).subarray(0, 2));
    expect(digest(zlib.inflateSync(packed, { engine }))).toBe(digest(data));
    expect(() => core.inflateSync(packed, { windowBits: 0 })).toThrow('too far back');
    await expectAsCore('inflate', packed, { engine, windowBits: 0 });
  });

  test('a window of 8 bits reads what was written with 8 or 9, as with zlib', () => {
    const input = Buffer.concat([data, Buffer.alloc(9000, noise(400))]);
    for (const windowBits of [8, 9]) {
      const packed = zlib.deflateRawSync(input, { engine, windowBits });
      const unpacked = core.inflateRawSync(packed, { windowBits: 8, chunkSize: 64 });
      expect(digest(unpacked)).toBe(digest(input));
    }
    expect(zlib.deflateSync(input, { engine, windowBits: 8 })[0]).toBe(
      core.deflateSync(input, { windowBits: 8 })[0],
    );
  });
});

test('takes every kind of input, with its offset', async () => {
  const bytes = new Uint8Array(noise(256));
  const shared = new SharedArrayBuffer(256);
  new Uint8Array(shared).set(bytes);
  const kinds = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array];
  kinds.push(Uint32Array, Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView);
  const views = [bytes.buffer, shared].flatMap((memory) =>
    kinds.map((Kind) => new Kind(memory, 16, 24)),
  );
  for (const input of ['naïve 🙂 \ud800', bytes.buffer, shared, ...views]) {
    const expected = digest(core.inflateSync(core.deflateSync(input)));
    expect(digest(core.inflateSync(zlib.deflateSync(input)))).toBe(expected);
    expect(digest(core.inflateSync(await promisify(zlib.deflate)(input)))).toBe(expected);
    expect(digest(core.gunzipSync(new zlib.Deflater().end(input)))).toBe(expected);
  }
});

test('a callback gets null and the result, or the error alone, and never at once', async () => {
  for (const input of [core.gzipSync('a'), Buffer.from('not gzip')]) {
    const call = (module) =>
      new Promise((resolve) => {
        let hasReturned = false;
        module.gunzip(input, (...args) => resolve([hasReturned, args.map(String)]));
        hasReturned = true;
      });
    expect(await call(zlib)).toEqual(await call(core));
  }
});

test('a result beyond the largest Buffer is a RangeError', async () => {
  const codes = await inChild(async ({ load }) => {
    load('node:buffer').kMaxLength = 64;
    const packed = load('quickflate').gzipSync(Buffer.alloc(128));
    const sync = async () => load('quickflate').gunzipSync(packed);
    const results = await Promise.allSettled([sync(), load('quickflate/promises').gunzip(packed)]);
    return results.map(({ reason }) => `${reason.name} ${reason.code}`);
  });
  expect(codes).toEqual(Array(2).fill('RangeError ERR_BUFFER_TOO_LARGE'));
});
