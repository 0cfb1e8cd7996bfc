import { execFileSync } from 'node:child_process';
import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { hasGnuGzip } from '../support/command';
import { cut, digest, KiB, KINDS, MiB, noise, Random, text } from '../support/data';
import { FORMATS_ON_ENGINES } from '../support/formats';
import { flushed, through } from '../support/outcome';

const { Z_SYNC_FLUSH } = core.constants;
const data = KINDS.mixed(new Random(1), 2 * MiB + 77);

describe.each(FORMATS_ON_ENGINES)('$format on $engine', (names) => {
  const { format, pack, unpack, Pack, engine } = names;
  const base = { engine, level: 2, dictionary: data.subarray(0, 9000) };

  test.each([0, 1, 70_000, 256 * KiB, 512 * KiB + 1, data.length])(
    '%i bytes give one stream, the same for every count above 1 and every API',
    async (size) => {
      const input = data.subarray(0, size);
      const packed = zlib[`${pack}Sync`](input, { ...base, threads: 2 });
      const whole = core[`${unpack}Sync`](packed, { ...base, info: true });
      expect([digest(whole.buffer), whole.engine.bytesWritten]).toEqual([
        digest(input),
        packed.length,
      ]);
      // An Inflater stops after one member.
      expect(new zlib.Inflater({ ...base, format }).end(packed).length).toBe(size);

      const others = [
        await promises[pack](input, { ...base, threads: 3 }),
        await through(new zlib[Pack]({ ...base, threads: 8 }), cut(new Random(size), input)),
        new zlib.Deflater({ ...base, format, threads: 1024 }).end(input),
      ];
      expect(others.map(digest)).toEqual(others.map(() => digest(packed)));
    },
  );

  test('a flush waits for every thread', async () => {
    const stream = new zlib[Pack]({ ...base, threads: 4 });
    const chunks = [];
    stream.on('data', (chunk) => chunks.push(chunk)).write(data);
    await flushed(stream, Z_SYNC_FLUSH);
    const options = { ...base, finishFlush: Z_SYNC_FLUSH };
    expect(digest(core[`${unpack}Sync`](Buffer.concat(chunks), options))).toBe(digest(data));
  });
});

test('each piece is primed with the window before it', () => {
  const input = Buffer.alloc(4 * MiB, noise(20_000));
  const [one, many] = [1, 4].map((threads) => zlib.gzipSync(input, { threads }).length);
  expect(many - one).toBeLessThan(10_000);
});

test.runIf(hasGnuGzip).each([{ level: 0 }, { strategy: 2 }, { windowBits: 9, memLevel: 1 }])(
  'GNU gzip reads the result of %j',
  (options) => {
    const input = zlib.gzipSync(data, { ...options, threads: 2, header: { name: 'data' } });
    const unpacked = execFileSync('gzip', ['-d'], { input, maxBuffer: 4 * MiB });
    expect(digest(unpacked)).toBe(digest(data));
  },
);

test.runIf(process.platform === 'linux')(
  "on the runtime's zlib too, earlier jobs do not change the bytes",
  async () => {
    const count = await inChild(
      ({ zlib, load }) => {
        const input = load('node:fs').readFileSync(load.resolve('typescript')).subarray(0, 4e6);
        const results = Array.from({ length: 20 }, (_, i) =>
          zlib.gzipSync(input, { engine: 'zlib', level: 2, threads: 2 + (i % 3) }).toString('hex'),
        );
        return new Set(results).size;
      },
      // A library that was loaded before ours makes it take the runtime's.
      { env: { LD_PRELOAD: 'libz.so.1' } },
    );
    expect(count).toBe(1);
  },
);

test('more threaded jobs than threads all finish', async () => {
  const input = text(MiB);
  const jobs = Array.from({ length: 40 }, (_, i) =>
    i % 2
      ? promises.gzip(input, { threads: 4 })
      : through(zlib.createGzip({ threads: 4 }), [input]),
  );
  const expected = digest(zlib.gzipSync(input, { threads: 2 }));
  expect((await Promise.all(jobs)).map(digest)).toEqual(jobs.map(() => expected));
});

test('decompression ignores the option', () => {
  expect(digest(zlib.gunzipSync(core.gzipSync(data), { threads: 4 }))).toBe(digest(data));
});
