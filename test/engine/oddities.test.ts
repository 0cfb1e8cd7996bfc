// Inputs and calls that are unusual, but that real programs produce.
import { spawnSync } from 'node:child_process';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { folderWith, hasGnuGzip } from '../support/command';
import { digest, KiB, KINDS, noise, Random, split, text } from '../support/data';
import { always, everyWay } from '../support/every-way';
import { FORMATS, FORMATS_ON_ENGINES } from '../support/formats';
import { flushed, outcome, trickle } from '../support/outcome';

const { Z_SYNC_FLUSH } = core.constants;
const data = text(1500);
const gives = (bytes) => always({ value: digest(bytes) });
const failsWith = (code, message) => always({ error: { code, message } });

test.each(['gunzip', 'unzip', 'decompress'])(
  "%s reads on after a cut between the second member's magic bytes",
  async (unpack) => {
    const member = core.gzipSync(data);
    const whole = Buffer.concat([member, member]);
    for (const pieces of [split(whole, member.length + 1), split(whole, 1)]) {
      expect(await everyWay(unpack, whole, {}, pieces)).toEqual(gives(Buffer.concat([data, data])));
    }
  },
);

test('BGZF is read whole, past an end marker in the middle', async () => {
  const blockOf = (bytes) => {
    const head = Buffer.from('1f8b08040000000000ff0600424302000000', 'hex');
    const block = Buffer.concat([head, core.gzipSync(bytes).subarray(10)]);
    block.writeUInt16LE(block.length - 1, 16);
    return block;
  };
  const plain = Buffer.alloc(200_000, data.subarray(0, 300));
  const file = Buffer.concat([...split(plain, 0xff00), Buffer.alloc(0)].map(blockOf));
  const twice = Buffer.concat([file, file]);
  expect(await everyWay('gunzip', twice)).toEqual(gives(Buffer.concat([plain, plain])));
  expect(zlib.readGzipHeader(file).extra.toString('latin1', 0, 2)).toBe('BC');
});

test.each([
  ['gunzip', 'gzip', [-8, -5], 'incorrect data check'],
  ['gunzip', 'gzip', [-4, -1], 'incorrect length check'],
  ['inflate', 'deflate', [-4, -1], 'incorrect data check'],
])('%s of %s with a wrong byte at %j is an %s', async (unpack, pack, places, message) => {
  for (const place of places) {
    const packed = core[`${pack}Sync`](data);
    packed[packed.length + place] ^= 0x80;
    expect(() => core[`${unpack}Sync`](packed)).toThrow(message);
    expect(await everyWay(unpack, packed)).toMatchObject(failsWith('Z_DATA_ERROR', message));
  }
});

test.each([
  ['gunzip', 'gzip', [8, 4, 1]],
  ['inflate', 'deflate', [4, 1]],
])('%s needs its trailer, unless finishFlush is Z_SYNC_FLUSH', async (unpack, pack, cuts) => {
  for (const missing of cuts) {
    const packed = core[`${pack}Sync`](data).subarray(0, -missing);
    expect(await everyWay(unpack, packed)).toMatchObject(
      failsWith('Z_BUF_ERROR', 'unexpected end of file'),
    );
    expect(await everyWay(unpack, packed, { finishFlush: Z_SYNC_FLUSH })).toEqual(gives(data));
  }
});

test('a zlib header that understates its window is accepted, unless windowBits is 0', async () => {
  const plain = Buffer.concat([noise(600), Buffer.alloc(20_000), noise(600)]);
  const packed = core.deflateSync(plain);
  packed.set(core.deflateSync('', { windowBits: 9 }).subarray(0, 2));
  expect(digest(core.inflateSync(packed, { windowBits: 15 }))).toBe(digest(plain));
  for (const unpack of ['inflate', 'unzip', 'decompress']) {
    expect(await everyWay(unpack, packed)).toEqual(gives(plain));
  }
  const refusal = outcome(() => core.inflateSync(packed, { windowBits: 0 }));
  expect(refusal.error.message).toBe('invalid distance too far back');
  expect(await everyWay('inflate', packed, { windowBits: 0 })).toEqual(always(refusal));
});

describe.each(FORMATS_ON_ENGINES)('$format on $engine', ({ format, Pack, engine }) => {
  test('a second sync flush with nothing new writes nothing, as in core', async () => {
    const sizesOf = async (module) => {
      const stream = new module[Pack]({ engine });
      const sizes = [];
      for (const chunk of ['', '', data, '', '']) {
        if (chunk) stream.write(chunk);
        await flushed(stream, Z_SYNC_FLUSH);
        sizes.push(stream.read()?.length ?? 0);
      }
      stream.close();
      return sizes;
    };
    const expected = (await sizesOf(core)).with(
      2,
      expect.toSatisfy((size) => size > 100),
    );
    expect(expected.slice(3)).toEqual([0, 0]);
    expect(await sizesOf(zlib)).toEqual(expected);
    const deflater = new zlib.Deflater({ format, engine });
    const pushed = ['', '', data, '', ''].map((chunk) => deflater.push(chunk, Z_SYNC_FLUSH).length);
    expect(pushed).toEqual(expected);
  });
});

test.each(FORMATS)('one byte of $format at memLevel 1 fits compressBound', async (names) => {
  const { format, pack, unpack, Pack } = names;
  const byte = Buffer.of(0xff);
  for (const choice of [{ level: 0 }, { level: 0, engine: 'zlib' }, { level: 1, engine: 'fast' }]) {
    const options = { ...choice, memLevel: 1 };
    const output = Buffer.alloc(zlib.compressBound(1, { ...options, format }));
    const results = [
      zlib[`${pack}Sync`](byte, { ...options, output }),
      await new Promise((resolve) => zlib[pack](byte, options, (_, packed) => resolve(packed))),
      await trickle(new zlib[Pack](options), [byte]),
    ];
    for (const packed of results) {
      expect(packed.length).toBeLessThanOrEqual(output.length);
      expect(core[`${unpack}Sync`](packed)).toEqual(byte);
    }
  }
});

test.each(['crc32', 'adler32'])('%s of nothing keeps its starting value', (name) => {
  const detached = new Uint8Array(8);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  // Some of these have no memory at all, which zlib takes as a request for the initial value.
  const empties = ['', Buffer.alloc(0), new Uint8Array(), new DataView(new ArrayBuffer(0))];
  for (const empty of [...empties, data.subarray(5, 5), detached]) {
    for (const value of [0, 1, 0x12345678, 0xffffffff])
      expect(zlib[name](empty, value)).toBe(value);
  }
});

describe('what other programs write', () => {
  const python = (expression) => [
    'python3',
    '-c',
    `import gzip, sys; d = open(sys.argv[1], 'rb').read(); sys.stdout.buffer.write(${expression})`,
  ];
  const WRITERS = [
    ['gunzip', ['gzip', '-c', '-1']],
    ['gunzip', ['gzip', '-c', '-9', '--rsyncable']],
    ['gunzip', ['pigz', '-c', '-b', '32']],
    ['gunzip', ['pigz', '-c', '-b', '32', '--rsyncable']],
    ['gunzip', ['pigz', '-c', '-b', '32', '--independent']],
    ['inflate', ['pigz', '-c', '-b', '32', '--zlib']],
    ['gunzip', ['zopfli', '-c', '--i1']],
    ['inflateRaw', ['zopfli', '-c', '--i1', '--deflate']],
    ['gunzip', python('gzip.compress(d)')],
  ].map(([unpack, [program, ...args]]) => ({
    unpack,
    program,
    args,
    shown: args.at(-1).slice(-20),
  }));
  const large = Buffer.concat([text(90_000), noise(20_000), KINDS.skewed(new Random(1), 20_000)]);

  test.for(WRITERS)('$program $shown', async ({ unpack, program, args }, { skip }) => {
    if (program === 'gzip' && !hasGnuGzip) skip('GNU gzip is not installed');
    const files = { empty: Buffer.alloc(0), small: data, large };
    const cwd = folderWith(files);
    for (const [name, plain] of Object.entries(files)) {
      const { stdout: packed, status, error } = spawnSync(program, [...args, name], { cwd });
      if (error?.code === 'ENOENT') skip(`${program} is not installed`);
      expect(status).toBe(0);
      const pieces = split(packed, plain === large ? KiB + 1 : 1);
      expect(await everyWay(unpack, packed, {}, pieces), name).toEqual(gives(plain));
    }
  });
});
