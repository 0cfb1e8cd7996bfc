import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { crc32 } from 'quickflate';
import { buildIndex, openGzip } from 'quickflate/seek';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/command';
import { digest, noise, Random, split, text } from '../support/data';
import { bgzfOf, drain, memberOffsets, withoutSeal } from '../support/gzip-files';

const BAD = { code: 'ERR_QUICKFLATE_BAD_INDEX' };
const SPACING = { spacing: 40_000 };
const plain = text(400_000);
const gzip = (data) => core.gzipSync(data, { memLevel: 5 });

describe.each([
  ['gzip', gzip, 'a.gzi', (index) => index],
  ['gzip, without a seal,', gzip, 'a.gzi', withoutSeal],
  ['BGZF', bgzfOf, 'a.gz.gzi', (index) => index],
])('the index of %s', async (_, pack, indexName, stored) => {
  const packed = pack(plain);
  const index = stored(await buildIndex(packed, SPACING));

  test('is refused by name if it was given and does not fit', async () => {
    const open = (file) => {
      const folder = folderWith({ 'a.gz': file, [indexName]: index });
      return openGzip(path.join(folder, 'a.gz'), { index: path.join(folder, indexName) });
    };
    await (await open(packed)).close();
    const others = [
      pack(text(400_000, 2)),
      pack(Buffer.concat([plain, text(99_999)])),
      Buffer.concat([packed, pack(text(9))]),
      Buffer.concat([packed, Buffer.alloc(512), pack(text(9))]),
      packed.subarray(0, -40),
      packed.subarray(0, 999),
      gzip(text(9)),
      Buffer.alloc(0),
    ];
    for (const [i, other] of others.entries()) {
      await expect(open(other), `file ${i}`).rejects.toMatchObject({
        ...BAD,
        message: expect.stringContaining(indexName),
      });
    }
  });

  test('is refused when it is cut short', async () => {
    const lengths = [...Array(70).keys(), index.length >> 1, index.length - 8, index.length - 1];
    for (const length of lengths) {
      await expect(
        openGzip(packed, { index: index.subarray(0, length) }),
        `${length}`,
      ).rejects.toMatchObject(BAD);
    }
  });

  /** Where its numbers are, which is where damage does the most. */
  function numberOffsets() {
    if (pack === bgzfOf) return [...index.keys()];
    const offsets = [...Array(32).keys()];
    const end = withoutSeal(index).length;
    for (let at = 32; at < end; at += 24 + (at + 24 < end ? index.readUInt32BE(at + 20) : 0)) {
      offsets.push(...Array.from({ length: 24 }, (_, i) => at + i));
    }
    return offsets.filter((at) => at < index.length);
  }

  test('with any damage, gives its own error or the right bytes', async () => {
    const offsets = numberOffsets();
    const rounds = Number(process.env.INDEX_FUZZ_ROUNDS ?? 600);
    let refused = 0;
    for (let seed = 0; seed < rounds; seed++) {
      const random = new Random(seed);
      const damaged = Buffer.from(index);
      for (let count = random.pick([1, 1, 1, 5]); count > 0; count--) {
        const at = random.below(5) === 0 ? random.below(index.length) : random.pick(offsets);
        damaged[at] = random.pick([damaged[at] ^ (1 << random.below(8)), 0, 0xff]);
      }
      const file = await openGzip(packed, { index: damaged }).catch((error) => ({ error }));
      const { bytes = Buffer.alloc(0), error } = file.error
        ? file
        : await drain(file.createReadStream({ threads: 1 + (seed % 2) }));
      expect(digest(bytes), `seed ${seed}`).toBe(
        digest(error ? plain.subarray(0, bytes.length) : plain),
      );
      if (error) expect(error, `seed ${seed}`).toMatchObject(BAD);
      if (error) refused++;
      if (file.error) continue;
      const at = random.below(plain.length);
      const part = await file.read(at, 99).catch((error) => expect(error).toMatchObject(BAD));
      if (Buffer.isBuffer(part)) expect(part, `seed ${seed}`).toEqual(plain.subarray(at, at + 99));
    }
    expect(refused).toBeGreaterThan(rounds / 2);
  });
});

test('a change between two points shows in the checksum, on any number of threads', async () => {
  const data = noise(900_000);
  const packed = core.gzipSync(data, { level: 0 });
  const index = withoutSeal(await buildIndex(packed, { spacing: 200_000 }));
  packed[packed.indexOf(data.subarray(300_000, 300_016))] ^= 1;
  const file = await openGzip(packed, { index });
  const outcomes = [];
  for (const threads of [1, 2, 3]) {
    const { bytes, error } = await drain(file.createReadStream({ threads }));
    outcomes.push([bytes.length, error?.cause.message]);
  }
  expect(outcomes).toEqual(Array(3).fill([outcomes[0][0], 'incorrect data check']));
});

test("a window that is another's is found at its point", async () => {
  const [packed, other] = [1, 2].map((seed) => core.gzipSync(noise(400_000, seed), { level: 0 }));
  const index = withoutSeal(await buildIndex(other, SPACING));
  await expect(openGzip(packed, { index })).rejects.toThrow(/options.index.*not as it should be/);
});

test.each([1, 30_000, 70_000, 500_000])(
  'each member that is read whole is checked, with points %i bytes apart',
  async (spacing) => {
    const SIZE = 100_000;
    const data = noise(8 * SIZE);
    const members = split(data, SIZE).map((part) => core.gzipSync(part, { level: 0 }));
    const index = withoutSeal(
      await buildIndex(Buffer.concat([...members, gzip(plain)]), { spacing }),
    );
    for (const [i] of members.entries()) {
      const packed = Buffer.concat([...members, gzip(plain)]);
      packed[packed.indexOf(data.subarray(i * SIZE + 99, i * SIZE + 115))] ^= 1;
      const read = async () => (await openGzip(packed, { index })).read(i * SIZE, SIZE);
      await expect(read(), `member ${i}`).rejects.toMatchObject(BAD);
    }
  },
);

test("the last point of bgzip's index is checked on opening", async () => {
  const packed = bgzfOf(plain);
  const index = await buildIndex(packed);
  index[index.length - 8] ^= 1;
  await expect(openGzip(packed, { index })).rejects.toMatchObject(BAD);
});

test('a last point whose offset has become zero hides no data', async () => {
  const data = plain.subarray(0, 5000);
  const packed = bgzfOf(data, 4096);
  const index = await buildIndex(packed);
  index[17] ^= 0x10;
  await expect(openGzip(packed, { index })).rejects.toMatchObject(BAD);
  const folder = folderWith({ 'a.gz': packed, 'a.gz.gzi': index });
  const file = await openGzip(path.join(folder, 'a.gz'));
  expect(await file.read(0, 9999).finally(() => file.close())).toEqual(data);
});

test('a member of BGZF that states an impossible size is an error in the data', async () => {
  const packed = bgzfOf(Buffer.alloc(30), 10);
  packed.writeUInt32LE(60_000, memberOffsets(packed)[1] - 4);
  await expect(openGzip(packed)).rejects.toMatchObject({ code: 'Z_DATA_ERROR' });
});

test('a false size in BGZF is an error, and shifts nothing', async () => {
  const packed = bgzfOf(plain);
  packed[memberOffsets(packed)[2] - 4] ^= 1;
  await expect(openGzip(packed)).rejects.toThrow('incorrect length check');
  await expect(buildIndex(packed)).rejects.toThrow('incorrect length check');
});

test('a seal of a later version is passed over, and the index is used', async () => {
  const packed = gzip(plain);
  const index = await buildIndex(packed, SPACING);
  index[withoutSeal(index).length + 15] = 2;
  index.writeUInt32BE(crc32(index.subarray(0, -4)), index.length - 4);
  const file = await openGzip(packed, { index });
  expect(await file.read(300_000, 9)).toEqual(plain.subarray(300_000, 300_009));
});

test("an index that fits is taken in spite of the other tool's stale one", async () => {
  const packed = gzip(plain);
  const folder = folderWith({
    'a.gz': packed,
    'a.gz.gzi': await buildIndex(bgzfOf(plain)),
    'a.gzi': await buildIndex(packed),
  });
  const file = await openGzip(path.join(folder, 'a.gz'));
  expect(await file.read(5, 10)).toEqual(plain.subarray(5, 15));
  await file.close();
});

test("the other tool's index is not read if the first fits", async () => {
  const packed = bgzfOf(plain);
  const folder = folderWith({ 'a.gz': packed, 'a.gz.gzi': await buildIndex(packed) });
  fs.mkdirSync(path.join(folder, 'a.gzi'));
  const file = await openGzip(path.join(folder, 'a.gz'));
  expect(file.size).toBe(plain.length);
  await file.close();
});
