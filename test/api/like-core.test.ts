// Rarely used options and calls give what they give in the running Node.
import { promisify } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { noise, split, text } from '../support/data';
import { FORMATS, FORMATS_ON_ENGINES } from '../support/formats';
import { flushed, outcome, settled, through } from '../support/outcome';

const { Z_BLOCK, Z_SYNC_FLUSH } = core.constants;

async function expectAsCore(observe) {
  expect(await observe(zlib)).toEqual(await observe(core));
}

test.each(['hex', 'base64', 'utf16le', 'latin1', null])('defaultEncoding %s', (defaultEncoding) =>
  expectAsCore(async (api) => {
    const packed = [
      await promisify(api.gzip)('6162é', { defaultEncoding }),
      await through(api.createGzip({ defaultEncoding }), ['6162é']),
      api.gzipSync('6162é', { defaultEncoding }),
    ];
    return packed.map((bytes) => core.gunzipSync(bytes));
  }),
);

describe.each(FORMATS_ON_ENGINES)('Z_BLOCK stops $unpack on $engine', (names) => {
  const { format, engine, pack, unpack, Unpack } = names;

  test.each([
    ['one block', text(100), {}],
    ['a small block first', text(90_000), { memLevel: 1 }],
    ['a large block first', text(900_000), { memLevel: 9 }],
    ['stored blocks', noise(200_000), {}],
  ])('%s', (_, data, options) => {
    const packed = core[`${pack}Sync`](data, options);
    return expectAsCore(async (api) => [
      outcome(() => api[`${unpack}Sync`](packed, { engine, finishFlush: Z_BLOCK })),
      api[`${unpack}Sync`](packed, { engine, finishFlush: Z_BLOCK, info: true }).engine
        .bytesWritten,
      await settled(promisify(api[unpack])(packed, { engine, flush: Z_BLOCK })),
      await settled(through(new api[Unpack]({ engine, flush: Z_BLOCK }), [packed])),
    ]);
  });

  test('but not an Inflater', () => {
    const data = text(90_000);
    const packed = core[`${pack}Sync`](data, { memLevel: 1 });
    expect(new zlib.Inflater({ format, engine }).push(packed, Z_BLOCK).equals(data)).toBe(true);
  });
});

describe.each(FORMATS)('reset of $Pack', ({ Pack }) => {
  test.each(
    Object.entries({
      'before any write': async () => {},
      'after a flush': (stream) => (stream.write('first'), flushed(stream, Z_SYNC_FLUSH)),
      'after the end of the data': (stream) => flushed(stream, core.constants.Z_FINISH),
    }),
  )('%s', (_, prepare) =>
    expectAsCore(async (api) => {
      const stream = new api[Pack]().on('error', () => {}).resume();
      await prepare(stream);
      await new Promise(setImmediate);
      stream.reset();
      const { code, errno, message } = stream.errored ?? {};
      return { code, errno, message };
    }),
  );
});

test.each([100, 1e6])('a match past a small window, in writes of %i bytes', (size) => {
  const packed = core.deflateRawSync(Buffer.alloc(6000, noise(2000)));
  return expectAsCore((api) =>
    settled(through(api.createInflateRaw({ windowBits: 9 }), split(packed, size))),
  );
});

test('an empty write lets a flush be repeated, which ws needs', () =>
  expectAsCore(async (api) => {
    const stream = api.createDeflateRaw();
    const sizes = [];
    for (const message of ['data', '', '']) {
      stream.write(message);
      await flushed(stream, Z_SYNC_FLUSH);
      sizes.push(stream.read()?.length);
    }
    return sizes;
  }));
