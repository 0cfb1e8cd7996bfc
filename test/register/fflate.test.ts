// Each version of fflate under register/all against the same version without it.
import core from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cut, digest, Random, text } from '../support/data';
import {
  damage,
  deepCopy,
  drawData,
  jobsSoFar,
  loadTwice,
  outcomeOf,
  ROUNDS,
  withoutGlobals,
} from '../support/packages';

// Taken before register replaces them.
const { gzipSync, gunzipSync, deflateSync, inflateSync, deflateRawSync, inflateRawSync } = core;
const COPIES = loadTwice('fflate', ['fflate7', 'fflate82', 'fflate8']);
const FORMATS = [
  { to: 'deflate', from: 'inflate', pack: deflateRawSync, unpack: inflateRawSync },
  { to: 'zlib', from: 'unzlib', pack: deflateSync, unpack: inflateSync },
  { to: 'gzip', from: 'gunzip', pack: gzipSync, unpack: gunzipSync },
];

const classOf = (name: string) => name[0].toUpperCase() + name.slice(1);

function shown(value) {
  if (!ArrayBuffer.isView(value)) return value;
  return [value.constructor.name, digest(value), value.byteOffset, value.buffer.byteLength];
}

function drawPacked(random: Random, takesDictionaries: boolean) {
  const { from, pack } = random.pick(FORMATS);
  const data = drawData(random);
  const usesOne = takesDictionaries && from !== 'gunzip' && random.below(4) === 0;
  const dictionary = usesOne ? text(random.size(40_000)) : undefined;
  const options = {
    level: random.between(0, 9),
    strategy: random.pick([0, 0, 4]),
    memLevel: random.pick([1, 8]),
  };
  const input = damage(random, pack(data, { ...options, dictionary }));
  // Older versions allocate whatever a damaged trailer says.
  if (from === 'gunzip' && input.length > 0) input[input.length - 1] = 0;
  return { from, input, size: data.length, dictionary };
}

const settled = (start) =>
  new Promise((resolve) => {
    let isAsync = false;
    start((error, result) =>
      resolve({ isAsync, error: error && [error.message, error.code], result }),
    );
    isAsync = true;
  });

describe.each(COPIES)('$name', ({ version, plain, patched }) => {
  const isOld = version.startsWith('0.7.');

  test('every API runs on our engine', async () => {
    const data = new Uint8Array(text(700_000));
    const packed = plain.gzipSync(data);
    const archive = plain.zipSync({ data });
    const calls = [
      (fflate) => fflate.gzipSync(data),
      (fflate) => fflate.gunzipSync(packed),
      (fflate) => new fflate.Zlib(() => {}).push(data.subarray(0, 9000), true),
      // Not gzip, on whose last push fflate 0.8.0 and 0.8.1 themselves throw.
      (fflate) => new fflate.Decompress(() => {}).push(plain.zlibSync(data), true),
      (fflate) => fflate.zipSync({ data }),
      (fflate) => fflate.unzipSync(archive),
      (fflate) => settled((done) => fflate.gzip(data, done)),
      (fflate) => settled((done) => fflate.gunzip(packed, done)),
      (fflate) => settled((done) => fflate.zip({ data }, done)),
      (fflate) => settled((done) => fflate.unzip(archive, done)),
    ];
    for (const call of calls) {
      const before = jobsSoFar();
      await call(patched);
      expect(jobsSoFar() - before, String(call)).toBe(1);
    }
  });

  test('one-shot decompression gives the same, also for damaged input and any target', () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = new Random(seed);
      const { from, input, size, dictionary } = drawPacked(random, !isOld);
      const room = random.pick([undefined, undefined, size, size + 9, size >> 1]);
      const outcome = (fflate) => {
        const out = room === undefined ? undefined : new Uint8Array(room);
        const call = () => fflate[`${from}Sync`](input, isOld ? out : { out, dictionary });
        return outcomeOf(call, (result) => [
          shown(result),
          result === out,
          result.buffer === out?.buffer,
        ]);
      };
      expect(outcome(patched), `seed ${seed}`).toEqual(outcome(plain));
    }
  });

  test('a decompressing stream does the same at each push', () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = new Random(seed + 1e6);
      const { from, input, dictionary } = drawPacked(random, !isOld);
      const chunks = [...cut(random, input), ...(random.below(3) === 0 ? [new Uint8Array(0)] : [])];
      const traceOf = (fflate) => {
        const trace = [];
        const stream = new fflate[classOf(from)](dictionary && { dictionary });
        stream.ondata = (chunk, isFinal) => trace.push([shown(chunk), isFinal]);
        stream.onmember = (offset) => trace.push(offset);
        for (const [i, chunk] of chunks.entries()) {
          const outcome = outcomeOf(() => stream.push(chunk, i === chunks.length - 1), shown);
          trace.push(outcome);
          if (outcome.thrown) break;
        }
        return trace;
      };
      expect(traceOf(patched), `seed ${seed}`).toEqual(traceOf(plain));
    }
  });

  test('a stream goes on in fflate after data that zlib refuses', () => {
    const data = text(200_000);
    const start = deflateRawSync(data, { finishFlush: core.constants.Z_SYNC_FLUSH });
    // fflate does not look at the complement of a stored block's length.
    const input = Buffer.concat([start, Buffer.from([0, 1, 0, 0, 0, 33]), deflateRawSync(data)]);
    const chunks = [];
    const stream = new patched.Inflate((chunk) => chunks.push(chunk));
    for (let at = 0; at < input.length; at += 7000)
      stream.push(input.subarray(at, at + 7000), at + 7000 >= input.length);
    expect(digest(Buffer.concat(chunks))).toBe(
      digest(Buffer.concat([data, Buffer.from('!'), data])),
    );
  });

  test('compression gives the same header and data, in one call or as a stream', () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = new Random(seed);
      const { to, unpack } = random.pick(FORMATS);
      const data = drawData(random, 400_000);
      const usesOne = !isOld && to !== 'gzip' && random.below(4) === 0;
      const dictionary = usesOne ? text(random.size(40_000)) : undefined;
      const options = {
        level: random.pick([undefined, random.between(0, 9)]),
        mtime: 1e12,
        filename: 'a',
        dictionary,
      };
      const packed = patched[`${to}Sync`](data, options);
      expect(shown(packed)).toEqual(['Uint8Array', expect.anything(), 0, packed.length]);
      const headerSize = { deflate: 0, zlib: usesOne ? 6 : 2, gzip: 12 }[to];
      const model = plain[`${to}Sync`](data.subarray(0, 1), options);
      expect(packed.subarray(0, headerSize)).toEqual(model.subarray(0, headerSize));

      const chunks = [];
      const stream = new patched[classOf(to)](options, (chunk) => chunks.push(chunk));
      for (const chunk of cut(random, data)) {
        stream.push(chunk);
        if (random.below(5) === 0) stream.flush?.(random.below(2) === 0);
      }
      stream.push(new Uint8Array(0), true);
      for (const bytes of [packed, Buffer.concat(chunks)]) {
        expect(digest(unpack(bytes, { dictionary })), `seed ${seed}`).toBe(digest(data));
      }
    }
  });

  test('the bytes do not depend on other streams', () => {
    const data = text(60_000);
    const bytesWith = (between) => {
      const chunks = [];
      const stream = new patched.Deflate((chunk) => chunks.push(chunk));
      for (let at = 0; at < data.length; at += 20_000) {
        between();
        stream.push(data.subarray(at, at + 20_000), at === 40_000);
      }
      return [Buffer.concat(chunks), patched.deflateSync(data)].map(digest);
    };
    const crowd = () => {
      for (let i = 0; i < 200; i++) new patched.Deflate(() => {}).push(data.subarray(0, 9000));
    };
    const alone = bytesWith(() => {});
    expect(bytesWith(crowd)).toEqual(alone);
  });

  test('a deep copy of a stream goes on, and so does the stream', () => {
    /** The whole output of each, when the copy is made between two pushes. */
    const outputs = (Class, random, input) => {
      const [start, at] = [[], random.between(1, input.length - 1)];
      const stream = new Class((chunk) => start.push(chunk));
      stream.push(input.subarray(0, at));
      return [stream, deepCopy(stream)].map((each) => {
        const chunks = [...start];
        each.ondata = (chunk) => chunks.push(chunk);
        each.push(input.subarray(at), true);
        return Buffer.concat(chunks);
      });
    };
    for (let seed = 0; seed < ROUNDS / 5; seed++) {
      const random = new Random(seed);
      const data = text(random.between(100, 200_000), seed);
      const [packed, fromCopy] = outputs(patched.Deflate, random, data);
      expect(digest(fromCopy), `seed ${seed}`).toBe(digest(packed));
      expect(digest(inflateRawSync(packed)), `seed ${seed}`).toBe(digest(data));
      const blocks = deflateRawSync(data, { memLevel: random.pick([1, 8]) });
      for (const output of outputs(patched.Inflate, random, blocks)) {
        expect(digest(output), `seed ${seed}`).toBe(digest(data));
      }
    }
  });

  test("it runs on our engine while Node's globals are gone", async () => {
    const data = new Uint8Array(text(5000));
    const before = jobsSoFar();
    const { result } = await withoutGlobals(() => {
      const back = patched.unzlibSync(patched.zlibSync(data));
      return settled((done) => patched.gzip(back, done));
    });
    expect([digest(gunzipSync(result)), jobsSoFar() - before]).toEqual([digest(data), 3]);
  });

  test('callbacks get the same, also for damaged input', async () => {
    for (let seed = 0; seed < 12; seed++) {
      const random = new Random(seed + 2e6);
      const { from, input, size, dictionary } = drawPacked(random, !isOld);
      const options = {
        dictionary,
        size: random.pick([undefined, size]),
        consume: random.below(2) === 0,
      };
      const outcome = async (fflate) => {
        const own = input.slice();
        const promise = settled((done) => fflate[from](own, options, done));
        const left = own.length;
        if (left > 0) own.fill(0);
        const { result, ...rest } = await promise;
        return { ...rest, left, result: shown(result) };
      };
      expect(await outcome(patched), `seed ${seed}`).toEqual(await outcome(plain));
    }
  });

  test('consume takes a Buffer from the pool', async () => {
    const { result } = await settled((done) =>
      patched.gzip(Buffer.from('text'), { consume: true }, done),
    );
    expect(String(gunzipSync(result))).toBe('text');
  });

  test.runIf(version === '0.8.2')('a stream goes on after its ondata has thrown', () => {
    const [data, chunks] = [text(60_000), []];
    const stream = new patched.Zlib((chunk) => {
      if (chunks.push(chunk) === 1) throw new Error('once');
    });
    expect(() => stream.push(data.subarray(0, 12_000))).toThrow('once');
    stream.push(data.subarray(12_000), true);
    expect(digest(inflateSync(Buffer.concat(chunks)))).toBe(digest(data));
  });

  test('a call that is terminated never calls back', async () => {
    const calls = [];
    patched.gzip(text(9000), () => calls.push('terminated'))();
    const { result } = await settled((done) => patched.gzip(text(900_000), done));
    expect([calls, digest(gunzipSync(result))]).toEqual([[], digest(text(900_000))]);
  });

  test('its workers still run where they have not loaded us', async () => {
    const data = text(100_000);
    const { result } = await settled((done) =>
      new patched.AsyncGzip(done).push(new Uint8Array(data), true),
    );
    const whole = await settled((done) => patched.gzip(data, { level: '3' }, done));
    expect(result.subarray(0, 2)).toEqual(Uint8Array.of(0x1f, 0x8b));
    expect(digest(gunzipSync(whole.result))).toBe(digest(data));
  });

  test('archives go from either to the other', async () => {
    const files = {
      'a.txt': new Uint8Array(text(300_000)),
      empty: new Uint8Array(0),
      b: Uint8Array.of(1),
    };
    const digests = (found) =>
      Object.entries(found)
        .map(([name, bytes]) => [name, digest(bytes)])
        .sort();
    const { result } = await settled((done) => patched.zip(files, done));
    for (const archive of [patched.zipSync(files), result]) {
      expect(digests(plain.unzipSync(archive))).toEqual(digests(files));
    }
    // Stored files differ in nothing, so their checksums do not.
    const stored = { level: 0, mtime: 1e12 };
    expect(digest(patched.zipSync(files, stored))).toBe(digest(plain.zipSync(files, stored)));
    expect(digests(patched.unzipSync(plain.zipSync(files)))).toEqual(digests(files));
  });
});
