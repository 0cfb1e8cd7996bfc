import { execFileSync } from 'node:child_process';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { inChild, runNode } from '../support/child';
import { hasGnuGzip } from '../support/command';
import { digest, MiB, noise, split, text } from '../support/data';
import { FORMATS } from '../support/formats';
import { errorOf, through } from '../support/outcome';

const data = text(350_000);

function python(program: string, input = Buffer.alloc(0)): Buffer {
  const prelude = 'import sys, zlib; data = sys.stdin.buffer.read(); put = sys.stdout.buffer.write';
  return execFileSync('python3', ['-c', `${prelude}\n${program}`], { input, maxBuffer: 16 * MiB });
}

// Elsewhere Python and the package need not share a zlib.
const hasGlibc = Boolean(process.report.getReport().header.glibcVersionRuntime);

describe.runIf(hasGlibc)("the zlib engine is the system's", () => {
  test('versions names it', () => {
    expect(zlib.versions).toMatchObject({
      zlib: String(python('put(zlib.ZLIB_RUNTIME_VERSION.encode())')),
      zlibSource: 'system',
      native: true,
    });
  });

  test.each(FORMATS)("it gives Python's bytes for $format", async ({ format, pack, Pack }) => {
    const sets = [
      [-1, 15, 8, 0],
      [1, 9, 1, 0],
      [9, 12, 9, 1],
      [4, 15, 8, 2],
      [6, 15, 5, 3],
      [6, 14, 8, 4],
    ];
    const ours = [];
    const program = [];
    for (const [level, windowBits, memLevel, strategy] of sets) {
      const dictionary = format === 'gzip' || level < 5 ? undefined : data.subarray(0, 5000);
      const bits = { gzip: windowBits + 16, zlib: windowBits, raw: -windowBits }[format];
      const args = [level, 8, bits, memLevel, strategy, dictionary && 'data[:5000]'];
      program.push(`z = zlib.compressobj(${args}); put(2 * (z.compress(data) + z.flush()))`);
      const options = { engine: 'zlib', level, windowBits, memLevel, strategy, dictionary };
      ours.push(zlib[`${pack}Sync`](data, options));
      ours.push(await through(new zlib[Pack](options), split(data, 9000)));
    }
    expect(digest(Buffer.concat(ours))).toBe(digest(python(program.join('\n'), data)));
  });

  test("it gives Python's bytes around every kind of flush", () => {
    const deflater = new zlib.Deflater({ engine: 'zlib', format: 'zlib' });
    const ours = [1, 2, 3, 5, 4].map((flush) => deflater.push(data.subarray(0, 999), flush));
    const program = `z = zlib.compressobj()
for flush in 1, 2, 3, 5, 4: put(z.compress(data[:999]) + z.flush(flush))`;
    expect(digest(Buffer.concat(ours))).toBe(digest(python(program, data)));
  });
});

test('auto is the fast engine, whatever the options', () => {
  const bytesOf = (options) => digest(zlib.gzipSync(data, options));
  expect(bytesOf({ engine: 'auto' })).toBe(bytesOf({ engine: 'fast' }));
  expect(bytesOf({ engine: 'auto' })).not.toBe(bytesOf({ engine: 'zlib' }));
  for (const options of [{ level: 0 }, { strategy: 1 }, { strategy: 4 }]) {
    expect(bytesOf(options)).toBe(bytesOf({ ...options, engine: 'fast' }));
    expect(bytesOf(options)).not.toBe(bytesOf({ ...options, engine: 'zlib' }));
  }
  expect(errorOf(() => bytesOf({ engine: 'zlib', optimal: true })).code).toBe(
    'ERR_INVALID_ARG_VALUE',
  );
  expect(() => bytesOf({ engine: 'quick' })).toThrow("must be one of: 'auto', 'zlib', 'fast'");
});

test('QUICKFLATE_ENGINE changes the default, and a wrong value is reported', async () => {
  const packed = await inChild(({ zlib, data }) => zlib.gzipSync(data).toString('base64'), {
    env: { QUICKFLATE_ENGINE: 'zlib' },
    data: String(data),
  });
  expect(digest(Buffer.from(packed, 'base64'))).toBe(
    digest(zlib.gzipSync(data, { engine: 'zlib' })),
  );
  const env = { QUICKFLATE_ENGINE: 'quick' };
  const { stderr } = await runNode(['-e', "require('quickflate')"], { env });
  expect(stderr).toContain('QUICKFLATE_ENGINE="quick" is ignored');
});

test('a mistyped QUICKFLATE_CPU is reported', async () => {
  const env = { QUICKFLATE_CPU: 'AVX-2' };
  const { stderr } = await runNode(['-e', "require('quickflate')"], { env });
  expect(stderr).toContain('QUICKFLATE_CPU="AVX-2" is ignored');
});

test.each([0, 1, 100, 16_000, 70_000, MiB])('%i bytes of noise grow no more than in zlib', (n) => {
  for (const level of [1, 6, 9]) {
    const [fast, reference] = ['fast', 'zlib'].map(
      (engine) => zlib.gzipSync(noise(n), { level, engine }).length,
    );
    expect(fast).toBeLessThanOrEqual(reference);
  }
});

test.runIf(hasGnuGzip)('GNU gzip reads ours, and we read its', () => {
  const unpacked = execFileSync('gzip', ['-d'], { input: zlib.gzipSync(data) });
  expect(digest(unpacked)).toBe(digest(data));
  expect(digest(zlib.gunzipSync(execFileSync('gzip', { input: data })))).toBe(digest(data));
});
