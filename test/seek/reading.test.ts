import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import core from 'node:zlib';
import { counters } from 'quickflate';
import { buildIndex, openGzip } from 'quickflate/seek';
import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { folderWith, namesIn } from '../support/command';
import { digest, KiB, MiB, Random, split, text } from '../support/data';
import { bgzfOf, drain, drawGzipFile, recordingSource, withoutSeal } from '../support/gzip-files';

const plain = text(6 * MiB);
const packed = core.gzipSync(plain, { level: 1 });
const bgzf = bgzfOf(plain);

test('random reads and streams give the plain bytes', async () => {
  for (let seed = 0; seed < 120; seed++) {
    const random = new Random(seed);
    const { plain, packed } = drawGzipFile(random);
    const sealed = await buildIndex(packed, { spacing: 1000 + random.size(200_000) });
    const index = seed % 3 === 0 ? withoutSeal(sealed) : sealed;
    const file = await openGzip(packed, random.below(5) === 0 ? {} : { index });
    expect(file.size, `seed ${seed}`).toBe(plain.length);
    let position = 0;
    const check = async () => {
      const start = random.pick([
        position,
        position + random.size(9000),
        random.below(plain.length + 9),
      ]);
      const end = (position = start + random.size(300_000));
      const options = { start, end: end - 1, threads: random.between(1, 3) };
      const bytes =
        random.below(4) === 0
          ? Buffer.concat(await file.createReadStream(options).toArray())
          : await file.read(start, end - start);
      expect(digest(bytes), `seed ${seed}`).toBe(digest(plain.subarray(start, end)));
    };
    for (let i = 0; i < 10; i++) await check();
    await Promise.all(Array.from({ length: seed % 20 === 0 ? 80 : 4 }, check));
    expect(digest((await drain(file.createReadStream({ threads: 2 }))).bytes)).toBe(digest(plain));
    await file.close();
  }
});

test.each([1, 2])('spans longer than a piece are read on %i threads', async (threads) => {
  const file = await openGzip(packed, { index: await buildIndex(packed, { spacing: 5 * MiB }) });
  expect(digest((await drain(file.createReadStream({ start: 9, threads }))).bytes)).toBe(
    digest(plain.subarray(9)),
  );
});

test('a span without a seal that is too long to hold is read', async () => {
  const long = Buffer.concat([plain, plain, plain]);
  const bytes = core.gzipSync(long, { level: 0 });
  const index = withoutSeal(await buildIndex(bytes, { spacing: 14 * MiB }));
  const file = await openGzip(bytes, { index });
  expect(digest((await drain(file.createReadStream({ threads: 2 }))).bytes)).toBe(digest(long));
});

test('the signal of the opening does not reach later reads', async () => {
  const controller = new AbortController();
  const file = await openGzip(packed, { signal: controller.signal });
  controller.abort();
  expect(await file.read(MiB, 9)).toEqual(plain.subarray(MiB, MiB + 9));
});

test('streams and reads of two files at once get their own bytes', async () => {
  const folder = folderWith({ 'a.gz': packed, 'b.gz': bgzf });
  const files = await Promise.all(
    ['a.gz', 'b.gz'].map((name) => openGzip(path.join(folder, name))),
  );
  const random = new Random(1);
  const checks = Array.from({ length: 60 }, async (_, i) => {
    const [file, start] = [files[i % 2], random.below(plain.length)];
    const bytes = await (i % 3 === 0
      ? file.createReadStream({ start, threads: 2 }).toArray().then(Buffer.concat)
      : file.read(start, MiB));
    expect(digest(bytes)).toBe(
      digest(plain.subarray(start, i % 3 === 0 ? undefined : start + MiB)),
    );
  });
  await Promise.all(checks);
  await Promise.all(files.map((file) => file.close()));
});

test('a step that ends with its budget, its input and a member at once is not the end', async () => {
  // Stored, with the header and the trailer, it is just the 256 KiB that a step takes.
  const first = plain.subarray(0, 256 * KiB - 18 - 4 * 5);
  const blocks = split(first, 65_535).map((part, i) => {
    const header = Buffer.of(
      i === 3 ? 1 : 0,
      part.length,
      part.length >> 8,
      ~part.length,
      ~part.length >> 8,
    );
    return Buffer.concat([header, part]);
  });
  const frame = core.gzipSync(first);
  const bytes = Buffer.concat([frame.subarray(0, 10), ...blocks, frame.subarray(-8), packed]);
  const file = await openGzip(bytes, { index: await buildIndex(bytes, { spacing: 2 * MiB }) });
  expect(digest(await file.read(0, first.length))).toBe(digest(first));
  expect(await file.read(first.length, 9)).toEqual(plain.subarray(0, 9));
});

test('every kind of source works, and reading writes no file', async () => {
  const folder = folderWith({ 'a.gz': packed });
  const name = path.join(folder, 'a.gz');
  const handle = await fs.promises.open(name);
  const stingy = {
    size: packed.length,
    read: async (at, length) => packed.subarray(at, at + Math.min(length, 70_000)),
  };
  for (const source of [name, pathToFileURL(name), handle, new Uint8Array(packed), stingy]) {
    const file = await openGzip(source);
    expect(await file.read(5_000_000, 50)).toEqual(plain.subarray(5_000_000, 5_000_050));
    await file[Symbol.asyncDispose]();
  }
  expect((await handle.read(Buffer.alloc(2), 0, 2, null)).buffer).toEqual(Buffer.of(0x1f, 0x8b));
  await handle.close();
  expect(namesIn(folder)).toEqual(['a.gz']);
});

test.each([
  ['gzip', packed, 1.2 * MiB],
  ['BGZF', bgzf, 130 * KiB],
])('a read of %s takes only its spans, and the next goes on from there', async (_, bytes, most) => {
  const source = recordingSource(bytes);
  const file = await openGzip(source, { index: await buildIndex(bytes) });
  const costOf = async (work) => {
    const before = counters().decompress.bytesOut;
    source.takeTotal();
    await work();
    return [
      source.takeTotal() / bytes.length,
      (counters().decompress.bytesOut - before) / plain.length,
    ];
  };
  for (const share of await costOf(() => file.read(3_000_000, 4096)))
    expect(share).toBeLessThan(most / plain.length);
  const [fetched, decoded] = await costOf(async () => {
    for (let at = 0; at < plain.length; at += 10_000) await file.read(at, 10_000);
  });
  // Whole pages are fetched, and the windows count as decoded too.
  expect([fetched < 1.03, decoded < 1.1]).toEqual([true, true]);
});

test('each result has a buffer of its own', async () => {
  const file = await openGzip(packed);
  for (let at = 0; at < 600_000; at += 30_000) {
    const bytes = await file.read(at, 30_000);
    expect([digest(bytes), bytes.buffer.byteLength]).toEqual([
      digest(plain.subarray(at, at + 30_000)),
      30_000,
    ]);
    structuredClone(0, { transfer: [bytes.buffer] });
  }
});

test('close waits for reads, and ends streams', async () => {
  const file = await openGzip(path.join(folderWith({ a: packed }), 'a'));
  const stream = file.createReadStream();
  const reading = file.read(100, 3 * MiB);
  await Promise.all([file.close(), file.close()]);
  expect(digest(await reading)).toBe(digest(plain.subarray(100, 100 + 3 * MiB)));
  const closed = { code: 'ERR_INVALID_STATE' };
  await expect(file.read(0, 1)).rejects.toMatchObject(closed);
  await expect(stream.toArray()).rejects.toMatchObject(closed);
  expect(() => file.createReadStream()).toThrow('closed');
});

test('a source that fails or lies fails the read, and not the next', async () => {
  let answer;
  const source = {
    size: packed.length,
    read: async (at, length) => (answer ?? (() => packed.subarray(at, at + length)))(),
  };
  const file = await openGzip(source);
  for (const [faulty, message] of [
    [() => Promise.reject(new Error('offline')), 'offline'],
    [() => packed, 'the source gave'],
    [() => Buffer.alloc(0), 'the source gave 0 bytes'],
    [() => 'text', 'must be a Uint8Array'],
  ]) {
    answer = faulty;
    await expect(file.read(MiB, 9)).rejects.toThrow(message);
    await expect(file.createReadStream({ threads: 2 }).toArray()).rejects.toThrow(message);
  }
  answer = undefined;
  expect(await file.read(MiB, 9)).toEqual(plain.subarray(MiB, MiB + 9));
});

test('bad arguments and files are refused', async () => {
  const file = await openGzip(core.gzipSync('text'));
  for (const [call, expected] of [
    [() => file.read(-1, 1), 'position'],
    [() => file.read(0), 'length'],
    [() => file.createReadStream({ start: 2, end: 1 }), 'options.end'],
    [() => file.createReadStream({ threads: 0 }), 'options.threads'],
    [() => openGzip(5), '"source"'],
    [() => openGzip({ read() {} }), 'source.size'],
    [() => openGzip(folderWith()), /regular file|EISDIR/],
    [() => openGzip(packed, { index: 5 }), 'options.index'],
    [() => openGzip(packed, { signal: 5 }), 'options.signal'],
    [() => openGzip(packed, { partial: 1 }), 'options.partial'],
    [() => buildIndex(packed, { spacing: 0 }), 'options.spacing'],
    [() => buildIndex(Buffer.alloc(0)), 'unexpected end of file'],
    [() => buildIndex(packed.subarray(0, -1)), 'unexpected end of file'],
    [() => buildIndex(bgzf.subarray(0, -40)), 'unexpected end of file'],
    [() => buildIndex(plain), 'incorrect header check'],
    [() => buildIndex(Buffer.concat([packed, plain])), 'incorrect header check'],
    [() => buildIndex(Buffer.concat([packed, Buffer.from('\0junk')])), 'trailing garbage'],
    [
      () => buildIndex(Buffer.concat([bgzf, Buffer.alloc(3 * MiB), bgzf])),
      'incorrect header check',
    ],
  ]) {
    await expect((async () => call())(), String(call)).rejects.toThrow(expected);
  }
});

test.each([packed, bgzf])('building tells its progress, and can be aborted', async (bytes) => {
  const seen = [];
  await buildIndex(bytes, { onProgress: (...figures) => seen.push(figures) });
  expect([seen.length > 1, seen.at(-1)]).toEqual([true, [bytes.length, bytes.length]]);

  const aborted = { name: 'AbortError' };
  const controller = new AbortController();
  const onProgress = () => controller.abort();
  await expect(buildIndex(bytes, { signal: controller.signal, onProgress })).rejects.toMatchObject(
    aborted,
  );
  await expect(openGzip(bytes, { signal: controller.signal })).rejects.toMatchObject(aborted);
  const other = new AbortController();
  const silent = { size: 99, read: () => new Promise(() => other.abort()) };
  await expect(openGzip(silent, { signal: other.signal })).rejects.toMatchObject(aborted);
});

test.each([packed, bgzf])('building from memory lets the event loop go round', async (bytes) => {
  const controller = new AbortController();
  const onProgress = () => setImmediate(() => controller.abort());
  const building = buildIndex(Buffer.concat([bytes, bytes, bytes]), {
    signal: controller.signal,
    onProgress,
  });
  await expect(building).rejects.toMatchObject({ name: 'AbortError' });
});

test('without the binary it says so', async () => {
  const main = ({ load }) =>
    load('quickflate/seek')
      .openGzip(Buffer.alloc(0))
      .catch(({ code }) => code);
  expect(await inChild(main, { env: { NODE_OPTIONS: '--no-addons' } })).toBe(
    'ERR_QUICKFLATE_NO_ADDON',
  );
});
