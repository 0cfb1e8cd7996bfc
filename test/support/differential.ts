// The fast engine against zlib, on seeded inputs. It runs once for each CPU tier.
import core from 'node:zlib';
import { expect, test } from 'vitest';
import { cut, digest, KiB, KINDS, Random } from './data';
import { FORMATS } from './formats';
import { outcome } from './outcome';

const { Z_NO_FLUSH, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_BLOCK } = core.constants;
const FLUSHES = [Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_BLOCK];
/** Multiplies the number of cases, for a longer search by hand. */
const EFFORT = Number(process.env.TEST_EFFORT ?? 1);

function* cases(kind: string, count: number, largeSize = 700 * KiB) {
  for (let seed = 0; seed < count * EFFORT; seed++) {
    const random = new Random(seed * 16 + Object.keys(KINDS).indexOf(kind));
    const size = seed % 4 === 0 ? random.between(largeSize / 2, largeSize) : random.size(70_000);
    const data = KINDS[kind](random, size);
    const names = random.pick(FORMATS);
    const options = {
      level: random.between(1, 9),
      windowBits: random.below(2) ? 15 : random.between(9, 15),
      memLevel: random.below(2) ? 8 : random.between(1, 9),
    };
    if (names.format !== 'gzip' && random.below(3) === 0) {
      const shared = data.subarray(0, random.size(40_000));
      options.dictionary = Buffer.concat([KINDS.text(random, random.size(9000)), shared]);
    }
    yield { random, data, options, ...names, label: `seed ${seed}` };
  }
}

function damage(random: Random, packed: Buffer): Buffer {
  const copy = Buffer.from(packed);
  // Headers and code lengths come first, and have the most ways to be wrong.
  const at = random.below(2) ? random.size(copy.length) - 1 : random.below(copy.length);
  const way = random.below(5);
  if (way === 0) return copy.subarray(0, at);
  if (way === 1) return Buffer.concat([copy.subarray(0, at), copy.subarray(at + 1)]);
  copy[at] = way === 2 ? random.below(256) : copy[at] ^ (1 << random.below(8));
  return copy;
}

function pushAll(context, pieces): Buffer {
  return Buffer.concat([...pieces.map((piece) => context.push(piece)), context.end()]);
}

export function testAgainstZlib(zlib): void {
  const kinds = Object.keys(KINDS);

  test.each(kinds)('zlib reads what the fast engine makes of %s, however it is cut', (kind) => {
    for (const { random, data, options, format, pack, unpack, label } of cases(kind, 24)) {
      const fast = { ...options, engine: 'fast' };
      const packed = zlib[`${pack}Sync`](data, fast);
      // Small steps leave zlib nothing but its window to copy from.
      const chunkSize = options.windowBits < 15 && data.length < 70_000 ? 64 : 16 * KiB;
      const unpacked = core[`${unpack}Sync`](packed, { ...options, chunkSize });
      expect(digest(unpacked), label).toBe(digest(data));
      expect(packed.length, label).toBeLessThanOrEqual(
        zlib.compressBound(data.length, { ...options, format }),
      );
      const inPieces = pushAll(new zlib.Deflater({ ...fast, format }), cut(random, data));
      expect(digest(inPieces), label).toBe(digest(packed));
    }
  });

  test.each(kinds)('flushes and changes of level in %s lose nothing', (kind) => {
    for (const { random, data, options, format, unpack, label } of cases(kind, 12)) {
      const threads = random.pick([1, 1, 1, 2]);
      const deflater = new zlib.Deflater({ ...options, format, threads });
      const reader = new zlib.Inflater({ ...options, format, engine: 'zlib' });
      const output = [];
      let behind = 0;
      for (const piece of cut(random, data)) {
        if (random.below(20) === 0) deflater.params(random.below(10), random.pick([0, 0, 0, 1, 3]));
        const flush = random.below(2) ? Z_NO_FLUSH : random.pick(FLUSHES);
        output.push(deflater.push(piece, flush));
        behind += piece.length - reader.push(output.at(-1)).length;
        if (flush !== Z_NO_FLUSH && flush !== Z_BLOCK) expect(behind, label).toBe(0);
      }
      const packed = Buffer.concat([...output, deflater.end()]);
      expect(digest(core[`${unpack}Sync`](packed, options)), label).toBe(digest(data));
    }
  });

  test.each(kinds)('the fast engine reads what zlib makes of %s, however it is cut', (kind) => {
    for (const { random, data, options, format, unpack, label } of cases(kind, 16)) {
      const any = { ...options, level: random.below(7), strategy: random.below(5) };
      const deflater = new zlib.Deflater({ ...any, format, engine: 'zlib' });
      const flush = () => (random.below(8) ? Z_NO_FLUSH : random.pick(FLUSHES));
      const output = cut(random, data).map((piece) => deflater.push(piece, flush()));
      const packed = Buffer.concat([...output, deflater.end()]);
      const fast = { ...options, engine: 'fast' };
      expect(digest(zlib[`${unpack}Sync`](packed, fast)), label).toBe(digest(data));
      const inflater = new zlib.Inflater({ ...fast, format });
      const unpacked = pushAll(inflater, cut(random, Buffer.concat([packed, Buffer.alloc(9, 7)])));
      expect(digest(unpacked), label).toBe(digest(data));
      expect([inflater.bytesRead, inflater.unused.length], label).toEqual([packed.length, 9]);
    }
  });

  test.each(kinds)('damaged %s fares as under zlib, in contexts that are reused', (kind) => {
    const verdicts = new Set();
    for (const { random, data, options, format, pack, unpack, label } of cases(kind, 12, 400_000)) {
      const packed = core[`${pack}Sync`](data, { ...options, strategy: random.pick([0, 0, 4]) });
      const [fast, reference] = ['fast', 'zlib'].map(
        (engine) => new zlib.Inflater({ ...options, format, engine }),
      );
      const afresh = (context, pieces) => {
        context.reset();
        return outcome(() => pushAll(context, pieces));
      };
      for (let round = data.length > 70_000 ? 6 : 30; round > 0; round--) {
        const damaged = damage(random, packed);
        const expected = outcome(() => core[`${unpack}Sync`](damaged, options));
        verdicts.add(expected.error?.message);
        const fastOptions = { ...options, engine: 'fast' };
        expect(
          outcome(() => zlib[`${unpack}Sync`](damaged, fastOptions)),
          label,
        ).toEqual(expected);
        const pieces = cut(random, damaged);
        expect(afresh(fast, pieces), label).toEqual(afresh(reference, pieces));
      }
      expect(afresh(fast, [packed]), label).toEqual({ value: digest(data) });
    }
    expect(verdicts.size).toBeGreaterThan(4);
  });

  test('arbitrary bytes fare as under zlib', () => {
    const random = new Random(1);
    for (let round = 0; round < 4000 * EFFORT; round++) {
      const bytes = KINDS.noise(random, random.size(300));
      const options = { finishFlush: random.pick([Z_SYNC_FLUSH, core.constants.Z_FINISH]) };
      expect(
        outcome(() => zlib.inflateRawSync(bytes, { ...options, engine: 'fast' })),
        bytes.toString('hex'),
      ).toEqual(outcome(() => core.inflateRawSync(bytes, options)));
    }
  });

  test('checksums equal those in the trailers of zlib, at every length and alignment', () => {
    const random = new Random(2);
    for (const bytes of [KINDS.noise(random, 400 * KiB), Buffer.alloc(400 * KiB, 255)]) {
      for (let round = 0; round < 330; round++) {
        const length = round < 300 ? round : random.below(390 * KiB);
        const piece = bytes.subarray(round % 64, (round % 64) + length);
        const [gzip, deflate] = [core.gzipSync, core.deflateSync].map((f) =>
          f(piece, { level: 0 }),
        );
        expect([zlib.crc32(piece), zlib.adler32(piece)]).toEqual([
          gzip.readUInt32LE(gzip.length - 8),
          deflate.readUInt32BE(deflate.length - 4),
        ]);
      }
    }
  });
}
