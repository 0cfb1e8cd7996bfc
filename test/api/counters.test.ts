import { expect, test } from 'vitest';
import { inChild, runNode } from '../support/child';

test('every API counts its job and its bytes once', async () => {
  const rows = await inChild(async ({ zlib, load }) => {
    const data = Buffer.from(Array.from({ length: 400_000 }, (_, i) => i * i).join());
    const { gzip, gunzip } = load('quickflate/promises');
    const drained = async (stream, input) => Buffer.concat(await stream.end(input).toArray());
    const pairs = [
      [zlib.gzipSync, zlib.gunzipSync],
      [gzip, gunzip],
      [
        (input) => drained(zlib.createGzip(), input),
        (input) => drained(zlib.createGunzip(), input),
      ],
      [(input) => new zlib.Deflater().end(input), (input) => new zlib.Inflater().end(input)],
    ];
    const rows = [];
    for (const input of [data.subarray(0, 100), data]) {
      for (const [compress, decompress] of pairs) {
        const before = zlib.counters();
        // So many at once that some have to wait for their turn, and start over.
        const packed = await Promise.all(Array.from({ length: 12 }, () => compress(input)));
        await Promise.all(packed.map((bytes) => decompress(bytes)));
        const after = zlib.counters();
        const added = (side) =>
          Object.keys(after[side]).map((key) => (after[side][key] - before[side][key]) / 12);
        rows.push({
          sizes: [input.length, packed[0].length],
          added: [added('compress'), added('decompress')],
        });
      }
    }
    return rows;
  });
  expect(rows).toHaveLength(8);
  for (const {
    sizes: [plain, packed],
    added,
  } of rows) {
    expect(added).toEqual([
      [1, plain, packed],
      [1, packed, plain],
    ]);
  }
});

test('queued, threads and parked tell the present', async () => {
  const [idle, busy, done, crowded, closed] = await inChild(async ({ zlib, load }) => {
    const seen = [zlib.counters()];
    const jobs = Array.from({ length: 20 }, () =>
      load('quickflate/promises').gzip(Buffer.alloc(3e6)),
    );
    seen.push(zlib.counters());
    await Promise.all(jobs);
    seen.push(zlib.counters());
    const deflaters = Array.from({ length: 100 }, () => new zlib.Deflater());
    for (const deflater of deflaters) deflater.push('message', 2);
    seen.push(zlib.counters());
    for (const deflater of deflaters) deflater.close();
    return [...seen, zlib.counters()];
  });
  expect(idle).toMatchObject({ queued: 0, threads: 0, parked: 0 });
  expect([busy.queued, done.queued, done.threads > 0]).toEqual([20, 0, true]);
  expect([crowded.parked, closed.parked]).toEqual([100 - 64, 0]);
});

test('the work of a worker counts, also after its end', async () => {
  const totals = await inChild(async ({ zlib, load }) => {
    const worker = new (load('node:worker_threads').Worker)(
      "require('quickflate').gzipSync('12345')",
      { eval: true },
    );
    await load('node:events').once(worker, 'exit');
    return zlib.counters().compress;
  });
  expect(totals).toEqual({ jobs: 1, bytesIn: 5, bytesOut: 25 });
});

test('NODE_DEBUG names the binary and the tier, and gives the totals at exit', async () => {
  const script = `const z = require('node:zlib'); z.gzipSync('12345'); z.brotliDecompressSync(z.brotliCompressSync('a'));`;
  const args = ['-r', 'quickflate/register', '-e', script];
  const { stderr } = await runNode(args, { env: { NODE_DEBUG: 'http,quickflate' } });
  expect(stderr.replace(/^QUICKFLATE \d+: /gm, '').split('\n')).toEqual([
    expect.stringMatching(/^loaded .*quickflate.*\.node, tier \w+$/),
    'patched node:zlib',
    'compress: 1 jobs, 5 bytes in, 25 bytes out',
    'decompress: 0 jobs, 0 bytes in, 0 bytes out',
    'Brotli: 2 jobs, left to node:zlib',
    'zstd: 0 jobs, left to node:zlib',
    '',
  ]);
  expect((await runNode(args, { env: { NODE_DEBUG: 'other' } })).stderr).toBe('');
});

test('without the binary they are zero', async () => {
  const env = { NODE_OPTIONS: '--no-addons' };
  const counters = await inChild(({ zlib }) => zlib.gzipSync('a') && zlib.counters(), { env });
  const none = { jobs: 0, bytesIn: 0, bytesOut: 0 };
  expect(counters).toEqual({ compress: none, decompress: none, queued: 0, threads: 0, parked: 0 });
});
