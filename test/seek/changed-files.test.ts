// Files that were replaced, damaged or added to since they were indexed, or are still being written.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { counters } from 'quickflate';
import { buildIndex, openGzip } from 'quickflate/seek';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/command';
import { digest, noise, Random, text } from '../support/data';
import { bgzfOf, drain, drawGzipFile, logOf, withoutSeal } from '../support/gzip-files';

const BAD = { code: 'ERR_QUICKFLATE_BAD_INDEX' };
const SPACING = { spacing: 100_000 };
const { Z_SYNC_FLUSH } = core.constants;
const [monday, tuesday] = [logOf(13), logOf(14)];
const stored = (data) => core.gzipSync(data, { level: 0 });

async function openIn(folder, options?) {
  const file = await openGzip(path.join(folder, 'a.gz'), options);
  onTestFinished(() => file.close());
  return file;
}

async function expectContent(file, plain, label = '') {
  const random = new Random(plain.length);
  for (let i = 0; i < 5; i++) {
    const at = random.below(plain.length + 1);
    expect(await file.read(at, 99), label).toEqual(plain.subarray(at, at + 99));
  }
  const { bytes, error } = await drain(file.createReadStream({ threads: 2 }));
  expect([file.size, digest(bytes), error], label).toEqual([
    plain.length,
    digest(plain),
    undefined,
  ]);
}

async function bytesDecodedBy(work) {
  const before = counters().decompress.bytesOut;
  await work();
  return counters().decompress.bytesOut - before;
}

describe("the next day's log", async () => {
  // Only the first line has the day in full. All later ones copy it, with the same bits on any day.
  const pack = (log) => {
    const lines = log.subarray(log.indexOf('\n') + 1);
    const rest = core.deflateRawSync(monday.subarray(monday.length - lines.length), {
      dictionary: monday.subarray(0, monday.length - lines.length),
    });
    const first = core.gzipSync(log.subarray(0, -lines.length), {
      level: 0,
      finishFlush: Z_SYNC_FLUSH,
    });
    const body = Buffer.concat([first, rest]);
    const plain = core.inflateRawSync(body.subarray(10));
    return { plain, packed: Buffer.concat([body, stored(plain).subarray(-8)]) };
  };
  const [old, fresh] = [pack(monday), pack(tuesday)];
  const index = await buildIndex(old.packed, SPACING);
  const between = (bytes) => Buffer.concat([core.gzipSync(monday), bytes, core.gzipSync(monday)]);
  const inMiddle = await buildIndex(between(old.packed), SPACING);
  const whole = Buffer.concat([monday, fresh.plain, monday]);
  const at = monday.length + 600_000;

  test('differs throughout, in a file that differs only at its ends', () => {
    expect(fresh.packed.subarray(200, -8).equals(old.packed.subarray(200, -8))).toBe(true);
    expect(fresh.plain.subarray(600_000, 600_099)).not.toEqual(
      old.plain.subarray(600_000, 600_099),
    );
  });

  test.each([index, withoutSeal(index)])(
    'fails a given index, and ignores a found one',
    async (index) => {
      await expect(openGzip(fresh.packed, { index })).rejects.toMatchObject(BAD);
      await expectContent(
        await openIn(folderWith({ 'a.gz': fresh.packed, 'a.gzi': index })),
        fresh.plain,
      );
    },
  );

  test('in the middle of a file fails a read', async () => {
    const file = await openGzip(between(fresh.packed), { index: inMiddle });
    await expect(file.read(at, 99)).rejects.toMatchObject(BAD);
    await expect(file.createReadStream({ start: at }).toArray()).rejects.toMatchObject(BAD);
  });

  test('in the middle of a file makes reads and streams give up a found index', async () => {
    const folder = folderWith({ 'a.gz': between(fresh.packed), 'a.gzi': inMiddle });
    expect(await (await openIn(folder)).read(at, 99)).toEqual(whole.subarray(at, at + 99));
    const { bytes } = await drain((await openIn(folder)).createReadStream({ threads: 2 }));
    expect(digest(bytes)).toBe(digest(whole));
  });

  test('in the middle of a file shows by its time, without a seal', async () => {
    for (const [member, plain] of [
      [fresh.packed, whole],
      [old.packed, Buffer.concat([monday, old.plain, monday])],
    ]) {
      const folder = folderWith({ 'a.gzi': withoutSeal(inMiddle) });
      fs.writeFileSync(path.join(folder, 'a.gz'), between(member));
      await expectContent(await openIn(folder), plain);
      const opening = openIn(folder, { index: path.join(folder, 'a.gzi') });
      if (member === old.packed) await expectContent(await opening, plain);
      else await expect(opening).rejects.toMatchObject(BAD);
    }
  });

  test('fails the index of a member that had not ended', async () => {
    const cut = (bytes) => Buffer.concat([core.gzipSync(monday), bytes.subarray(0, -999)]);
    const index = await buildIndex(cut(old.packed), { ...SPACING, partial: true });
    await expect(openGzip(cut(fresh.packed), { index, partial: true })).rejects.toMatchObject(BAD);
  });
});

test('no damage to the file gives wrong bytes, and its sound parts can still be read', async () => {
  const plain = noise(900_000);
  const packed = stored(plain);
  const index = await buildIndex(packed, SPACING);
  for (let seed = 0; seed < 40; seed++) {
    const at = new Random(seed).between(300_000, 600_000);
    const damaged = Buffer.from(packed);
    damaged[at] ^= 1;
    const file = await openIn(folderWith({ 'a.gz': damaged, 'a.gzi': index }));
    await expect(file.read(at - 500, 999)).rejects.toMatchObject(BAD);
    expect(await file.read(800_000, 99)).toEqual(plain.subarray(800_000, 800_099));
  }
});

test('a file that is written over while it is open gives no wrong bytes', async () => {
  const folder = folderWith({ 'a.gz': stored(noise(3_000_000)) });
  const file = await openIn(folder);
  fs.writeFileSync(path.join(folder, 'a.gz'), stored(noise(3_000_000, 2)));
  await expect(file.read(1_500_000, 9)).rejects.toThrow('the file has changed');
});

describe.each([
  ['gzip', core.gzipSync, (index) => index],
  ['gzip without a seal', core.gzipSync, withoutSeal],
  ['BGZF', bgzfOf, (index) => index],
])('a found index of %s', async (_, pack, asStored) => {
  const index = asStored(await buildIndex(pack(monday), SPACING));
  const more = text(200_000);

  test.each([core.gzipSync, bgzfOf])(
    'is gone on from, after the file has grown',
    async (packMore) => {
      const folder = folderWith({ 'a.gzi': index });
      fs.writeFileSync(path.join(folder, 'a.gz'), Buffer.concat([pack(monday), packMore(more)]));
      expect(await bytesDecodedBy(() => openIn(folder))).toBeLessThan(monday.length);
      await expectContent(await openIn(folder), Buffer.concat([monday, more]));
    },
  );

  test('with any damage leaves the file readable', async () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const damaged = Buffer.from(
        index.subarray(0, seed % 5 ? undefined : random.below(index.length)),
      );
      damaged[random.pick([random.below(99), random.below(index.length)])] ^= 1 << random.below(8);
      const file = await openIn(folderWith({ 'a.gz': pack(monday), 'a.gzi': damaged }));
      await expectContent(file, monday, `seed ${seed}`);
    }
  });
});

test('what is no regular file is not taken for an index', async () => {
  const folder = folderWith({ 'a.gz': core.gzipSync(monday) });
  fs.mkdirSync(path.join(folder, 'a.gz.gzi'));
  if (process.platform !== 'win32') execFileSync('mkfifo', [path.join(folder, 'a.gzi')]);
  await expectContent(await openIn(folder), monday);
});

test.runIf(process.platform !== 'win32')('a FIFO that is named fails at once', async () => {
  const folder = folderWith({ 'a.gz': core.gzipSync('a') });
  const fifo = path.join(folder, 'fifo');
  execFileSync('mkfifo', [fifo]);
  await expect(openIn(folder, { index: fifo })).rejects.toMatchObject(BAD);
  await expect(openGzip(fifo)).rejects.toThrow('must be a regular file');
});

test('a read that gives up a found index goes on to the true end', async () => {
  const pack = (length) =>
    Buffer.concat([monday, Buffer.alloc(length), monday].map((part) => core.gzipSync(part)));
  const [old, fresh] = [pack(1000), pack(1001)];
  expect(fresh.length).toBe(old.length);
  const folder = folderWith({ 'a.gz': fresh, 'a.gzi': await buildIndex(old, SPACING) });
  const bytes = await (await openIn(folder)).read(0, 3 * monday.length);
  expect(digest(bytes)).toBe(digest(core.gunzipSync(fresh)));
});

test('zeros may follow BGZF, with or without its index', async () => {
  const packed = bgzfOf(monday);
  const padded = Buffer.concat([packed, Buffer.alloc(700)]);
  const index = await buildIndex(packed);
  expect(await buildIndex(padded)).toEqual(index);
  await expectContent(await openGzip(padded, { index }), monday);
});

describe('partial', () => {
  test('reads up to the last flush, and without it the file is an error', async () => {
    const packed = core.gzipSync(monday, { finishFlush: Z_SYNC_FLUSH });
    await expectContent(await openGzip(packed, { partial: true }), monday);
    await expect(openGzip(packed)).rejects.toThrow('unexpected end of file');
    const index = await buildIndex(packed, { partial: true });
    await expect(openGzip(packed, { index })).rejects.toMatchObject(BAD);
    const folder = folderWith({ 'a.gz': packed, 'a.gzi': index });
    await expect(openIn(folder)).rejects.toThrow('unexpected end of file');
  });

  test('gives what core does of a file that is cut anywhere, through any earlier index', async () => {
    for (let seed = 0; seed < 100; seed++) {
      const random = new Random(seed);
      const { packed } = drawGzipFile(random, 300_000);
      const now = packed.subarray(0, random.pick([packed.length, random.below(packed.length)]));
      const earlier = now.subarray(
        0,
        random.pick([random.below(now.length + 1), random.below(30)]),
      );
      const sealed = await buildIndex(earlier, { spacing: 1 + random.size(50_000), partial: true });
      const index = random.pick([sealed, sealed, withoutSeal(sealed), undefined]);
      const plain = core.gunzipSync(now, { finishFlush: Z_SYNC_FLUSH });
      await expectContent(await openGzip(now, { index, partial: true }), plain, `seed ${seed}`);
    }
  });

  test('checks a member that has ended since it was indexed', async () => {
    const packed = stored(noise(900_000));
    const index = await buildIndex(packed.subarray(0, 500_000), { ...SPACING, partial: true });
    packed[700_000] ^= 1;
    await expect(openGzip(packed, { index, partial: true })).rejects.toThrow(
      'incorrect data check',
    );
  });
});
