// 5 GiB through streams and the command, past every 32-bit counter.
import { expect, test } from 'vitest';
import { contentOf, folderWith, shell } from '../support/command';
import { GiB, measure } from './measure';
import tools from './tools.cjs';

const SIZE = 5 * GiB + 12_345;
const MAX_PEAK_MIB = 256;

// Stored data takes the decoders' input past 4 GiB too.
test.each([
  [{ engine: 'fast' }, { engine: 'fast' }],
  [{ engine: 'fast', level: 1, threads: 2 }, { engine: 'zlib' }],
  [{ engine: 'zlib', level: 0 }, { engine: 'fast' }],
  [{ engine: 'zlib', level: 0 }, { engine: 'zlib' }],
])('gzip with %j into gunzip with %j', async (packing, unpacking) => {
  const result = await measure(
    async ({ zlib, load, data: { size, packing, unpacking } }) => {
      const { chunksOf, sumOf, peakMiB } = load('./test/slow/tools.cjs');
      const [gzip, gunzip] = [zlib.createGzip(packing), zlib.createGunzip(unpacking)];
      let [packed, trailer, earlyPeak] = [0, Buffer.alloc(0), 0];
      const piped = load('node:stream/promises').pipeline(chunksOf(size), gzip, gunzip);
      gzip.on('data', (chunk) => {
        packed += chunk.length;
        trailer = Buffer.concat([trailer, chunk.subarray(-8)]).subarray(-8);
        if (!earlyPeak && gzip.bytesWritten > size / 5) earlyPeak = peakMiB();
      });
      const [sum] = await Promise.all([sumOf(gunzip), piped]);
      const counters = [gzip.bytesWritten, gunzip.bytesWritten];
      const fields = [trailer.readUInt32LE(0), trailer.readUInt32LE(4)];
      return { sum, packed, counters, fields, earlyPeak, peak: peakMiB() };
    },
    { size: SIZE, packing, unpacking },
  );
  const sum = await tools.sumOf(tools.chunksOf(SIZE));
  expect(result).toMatchObject({
    sum,
    counters: [SIZE, result.packed],
    fields: [sum.crc, SIZE % 2 ** 32],
  });
  expect(result.peak).toBeLessThan(Math.min(MAX_PEAK_MIB, result.earlyPeak + 64));
});

test('the command compresses, restores and lists', async () => {
  const folder = folderWith({
    'peak.cjs': `const { peakMiB } = require(${JSON.stringify(`${__dirname}/tools.cjs`)});
      process.on('exit', () => console.error(peakMiB()));`,
  });
  const source = `head -c ${SIZE} /dev/zero`;
  const { code, stdout, stderr } = await shell(
    folder,
    `export NODE_OPTIONS='-r ./peak.cjs'
    ${source} | z -1 > big.gz && z -dc big.gz | cmp - <(${source}) && z -l big.gz`,
  );
  console.log(`${stdout}Peaks in MiB: ${stderr.split('\n').join(' ')}`);
  expect(code).toBe(0);
  const packed = contentOf(folder, 'big.gz');
  expect(String(stdout)).toMatch(new RegExp(`\\b${packed.length} +${SIZE} `));
  const zeros = Buffer.alloc(GiB / 1024);
  const { crc } = await tools.sumOf([...Array(5 * 1024).fill(zeros), Buffer.alloc(SIZE % GiB)]);
  const fields = [8, 4].map((back) => packed.readUInt32LE(packed.length - back));
  expect(fields).toEqual([crc, SIZE % 2 ** 32]);
  const peaks = stderr.trim().split('\n').map(Number);
  expect(peaks.map((peak) => peak < MAX_PEAK_MIB)).toEqual([true, true, true]);
});
