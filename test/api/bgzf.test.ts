import core from 'node:zlib';
import zlib from 'quickflate';
import { gunzip, gzip } from 'quickflate/promises';
import { expect, test } from 'vitest';
import { cut, digest, KINDS, MiB, noise, Random, split, text } from '../support/data';
import { bgzfOf, drain, memberOffsets } from '../support/gzip-files';

const END = bgzfOf(Buffer.alloc(0));

function expectBgzf(packed: Buffer, plain: Buffer): void {
  const offsets = memberOffsets(packed);
  expect([offsets.at(-1), packed.subarray(-END.length)]).toEqual([packed.length, END]);
  const parts = offsets.slice(1).map((end, i) => {
    const member = packed.subarray(offsets[i], end);
    expect(member.subarray(0, 16)).toEqual(END.subarray(0, 16));
    return core.gunzipSync(member);
  });
  expect(parts.slice(0, -1).every(({ length }) => length > 0 && length <= 0xff00)).toBe(true);
  expect(digest(Buffer.concat(parts))).toBe(digest(plain));
}

const written = (stream, chunks) => {
  for (const chunk of chunks) stream.write(chunk);
  return drain(stream.end());
};

test('every API and count of threads writes the same BGZF, within the bound', async () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const size = random.pick([0, 0xff00, 4 * 0xff00, random.size(MiB), random.below(MiB)]);
    const plain = random.pick(Object.values(KINDS))(random, size);
    const options = {
      bgzf: true,
      level: random.between(0, 9),
      ...random.pick([{}, {}, { engine: 'zlib' }, { strategy: 4, memLevel: 1, windowBits: 9 }]),
    };
    const packed = zlib.gzipSync(plain, options);
    expectBgzf(packed, plain);
    expect(packed.length).toBeLessThanOrEqual(zlib.compressBound(size, options));
    const deflater = new zlib.Deflater({ ...options, threads: 3 });
    const others = [
      await gzip(plain, { ...options, threads: 2 }),
      (await written(zlib.createGzip({ ...options, threads: 2 }), cut(random, plain))).bytes,
      Buffer.concat([...cut(random, plain).map((chunk) => deflater.push(chunk)), deflater.end()]),
    ];
    expect(others.map(digest), `seed ${seed}`).toEqual(Array(3).fill(digest(packed)));
  }
});

test('data that grows still fits its member', () => {
  const plain = noise(200_000).map((byte) => byte | 0xa0);
  const options = { bgzf: true, engine: 'zlib', strategy: 4, memLevel: 1 };
  expectBgzf(zlib.gzipSync(plain, options), plain);
  expect(zlib.gzipSync(noise(200_000), options)).toHaveLength(zlib.compressBound(200_000, options));
});

test('optimal makes it smaller', () => {
  const plain = text(150_000);
  const packed = zlib.gzipSync(plain, { bgzf: true, optimal: true });
  expectBgzf(packed, plain);
  expect(packed.length).toBeLessThan(zlib.gzipSync(plain, { bgzf: true, level: 9 }).length);
});

test('a flush ends a member, and writes no empty one', () => {
  const deflater = new zlib.Deflater({ bgzf: true });
  const first = deflater.push('one', core.constants.Z_SYNC_FLUSH);
  expect(String(core.gunzipSync(first))).toBe('one');
  const flushed = deflater.push('', core.constants.Z_FULL_FLUSH);
  deflater.params(1);
  expectBgzf(Buffer.concat([first, flushed, deflater.end('two')]), Buffer.from('onetwo'));
});

test.each([
  ['options.header', () => zlib.gzipSync('', { bgzf: true, header: {} })],
  ['options.rsyncable', () => zlib.createGzip({ bgzf: true, rsyncable: true })],
  ['options.dictionary', () => zlib.gzip('', { bgzf: true, dictionary: text(9) }, () => {})],
  ['options.bgzf', () => zlib.deflateSync('', { bgzf: true })],
  ['options.bgzf', () => new zlib.Deflater({ bgzf: true, format: 'raw' })],
  ['options.bgzf', () => zlib.gzipSync('', { bgzf: 1 })],
])('%s is refused by name', (name, call) => {
  expect(call).toThrow(name);
});

function drawFile(random: Random): Buffer {
  const packed = bgzfOf(
    KINDS.mixed(random, random.between(100_000, 900_000)),
    random.pick([0xff00, 9000]),
  );
  const offsets = memberOffsets(packed);
  const member = random.below(offsets.length - 2);
  const [start, end] = offsets.slice(member);
  const changes = [
    () => packed,
    () => packed.subarray(0, random.below(packed.length)),
    () =>
      Buffer.concat([
        packed,
        random.pick([Buffer.alloc(5), Buffer.from('junk'), core.gzipSync('more')]),
        packed,
      ]),
    // A false size of the member, which gzip does not look at.
    () =>
      packed.writeUInt16LE(
        random.pick([27, end - start - 2, offsets[member + 2] - start - 1]) & 0xffff,
        start + 16,
      ),
    // A false size of its data.
    () =>
      packed.writeUInt32LE(
        random.pick([0, packed.readUInt32LE(end - 4) + 1, 65536, 2 ** 31]),
        end - 4,
      ),
    () => (packed[random.between(start, end - 1)] ^= 1 << random.below(8)),
  ];
  const changed = random.pick(changes)();
  return Buffer.isBuffer(changed) ? changed : packed;
}

test('threads decode as one does, whatever the members state', async () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const packed = drawFile(random);
    const extra = random.pick([
      {},
      {},
      {},
      { maxOutputLength: random.below(900_000) + 1 },
      { rejectGarbageAfterEnd: true },
      { engine: 'zlib' },
    ]);
    const chunks = split(packed, random.pick([65536, MiB]));
    const outcomesOn = async (threads) => {
      const options = { ...extra, threads };
      const failure = ({ code, message }) => ({ code, message });
      const stream = zlib.createGunzip(options);
      const { bytes, error } = await written(stream, chunks);
      return [
        await (async () => zlib.gunzipSync(packed, options))().then(digest, failure),
        await (async () => zlib.unzipSync(packed, options))().then(digest, failure),
        await gunzip(packed, options).then(digest, failure),
        // Before an error, a stream is sure to give only whole chunks of core's size.
        error
          ? [digest(bytes.subarray(0, bytes.length & -16384)), failure(error)]
          : [digest(bytes), stream.bytesWritten],
      ];
    };
    const alone = await outcomesOn(1);
    expect(await outcomesOn(2), `seed ${seed}`).toEqual(alone);
    if (Object.keys(extra).length > 0 || typeof alone[0] !== 'string') continue;
    expect(alone[0]).toBe(digest(core.gunzipSync(packed)));
  }
});
