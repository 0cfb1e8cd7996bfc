// A file with 5 GiB on either side of its index.
import { expect, test } from 'vitest';
import { GiB, measure } from './measure';

test.each(['gzip', 'BGZF'])('%s is indexed and read beyond 4 GiB', async (format) => {
  const result = await measure(
    async ({ zlib, load, data: { format, size } }) => {
      const { buildIndex, openGzip } = load('quickflate/seek');
      const { peakMiB } = load('./test/slow/tools.cjs');
      // Stored data that repeats one stretch, so that the file needs no disk.
      const stretch = Buffer.from(Array.from({ length: 0xff00 }, (_, i) => (i * i) % 251));
      const count = Math.ceil(size / stretch.length);
      let crc = 0;
      for (let i = 0; i < count; i++) crc = zlib.crc32(stretch, crc);
      const trailer = Buffer.from([3, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
      trailer.writeUInt32LE(crc, 2);
      trailer.writeUInt32LE((count * stretch.length) % 2 ** 32, 6);
      const members = zlib.gzipSync(stretch, { bgzf: true, level: 0 });
      const [head, unit, tail] =
        format === 'BGZF'
          ? [Buffer.alloc(0), members.subarray(0, -28), members.subarray(-28)]
          : [
              zlib.gzipSync('').subarray(0, 10),
              Buffer.concat([Buffer.of(0, 0, 0xff, 0xff, 0), stretch]),
              trailer,
            ];
      const tailAt = head.length + count * unit.length;
      const partAt = (at) =>
        at < head.length
          ? head.subarray(at)
          : at < tailAt
            ? unit.subarray((at - head.length) % unit.length)
            : tail.subarray(at - tailAt);
      const source = {
        size: tailAt + tail.length,
        async read(position, length) {
          const bytes = Buffer.allocUnsafe(length);
          for (let at = 0; at < length;) at += partAt(position + at).copy(bytes, at);
          return bytes;
        },
      };

      const file = await openGzip(source, { index: await buildIndex(source) });
      const areRight = [];
      for (const unitIndex of [Math.floor(2 ** 32 / stretch.length), count - 1]) {
        areRight.push(
          (await file.read(unitIndex * stretch.length, stretch.length)).equals(stretch),
        );
      }
      let streamed = 0;
      for await (const chunk of file.createReadStream({ threads: 2 })) streamed += chunk.length;
      return {
        sizes: [file.size, streamed],
        expected: count * stretch.length,
        areRight,
        peak: peakMiB(),
      };
    },
    { format, size: 5 * GiB },
  );
  expect(result).toMatchObject({
    sizes: [result.expected, result.expected],
    areRight: [true, true],
  });
  expect(result.peak).toBeLessThan(256);
});
