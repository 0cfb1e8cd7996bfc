// Each version of pako under register/all against the same version without it.
import core from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cut, digest, MiB, noise, Random, text } from '../support/data';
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
import { openSessions } from '../support/sessions';

// Taken before register replaces them.
const { gzipSync, deflateSync, deflateRawSync, inflateRawSync, unzipSync, constants } = core;
const COPIES = loadTwice('pako', ['pako1', 'pako21', 'pako2', 'pako2/dist/pako.es5.js', 'pako3']);

function shown(value) {
  if (typeof value === 'string') return `string ${digest(Buffer.from(value, 'utf16le'))}`;
  return ArrayBuffer.isView(value) ? `${value.constructor.name} ${digest(value)}` : value;
}

function drawInflation(random: Random) {
  const format = random.pick(['gzip', 'zlib', 'raw']);
  const dictionary = format !== 'gzip' && random.below(4) === 0 ? drawData(random) : undefined;
  const pack = { gzip: gzipSync, zlib: deflateSync, raw: deflateRawSync }[format];
  const packed = pack(drawData(random), {
    level: random.between(0, 9),
    windowBits: random.pick([15, 15, 15, 10]),
    strategy: random.pick([0, 0, 4]),
    dictionary,
  });
  const options = {
    ...(format === 'raw' && { raw: true }),
    ...(dictionary && random.below(5) > 0 && { dictionary }),
    ...(random.below(2) === 0 && { chunkSize: random.pick([64, 1000, 16384, 100_000]) }),
    ...(random.below(6) === 0 && { to: 'string', toText: true }),
    ...(random.below(10) === 0 && { windowBits: random.pick([10, 15]) }),
  };
  return { input: damage(random, packed), options };
}

function traceInflate(pako, options, pushes) {
  const trace = [];
  const inflate = new pako.Inflate({ ...options });
  const { onData } = inflate;
  inflate.onData = (chunk) => {
    trace.push(shown(chunk));
    onData.call(inflate, chunk);
  };
  for (const [chunk, flush] of pushes) {
    const returned = outcomeOf(() => inflate.push(chunk, flush), shown);
    const { err, msg, ended, result, header, strm } = inflate;
    const { avail_in, next_in, total_in, total_out, adler } = strm;
    // How far zlib has read past damage depends on which of its loops met that.
    const counts =
      err === constants.Z_DATA_ERROR ? {} : { avail_in, next_in, total_in, total_out, adler };
    trace.push({ returned, err, msg, ended, result: shown(result), header: { ...header }, counts });
  }
  return trace;
}

function drawDeflation(random: Random) {
  const format = random.pick(['gzip', 'zlib', 'raw']);
  const maybe = (options) => random.below(4) === 0 && options;
  return {
    ...(format !== 'zlib' && { [format]: true }),
    ...maybe({ level: random.between(-1, 9) }),
    ...maybe({ strategy: random.between(0, 4) }),
    ...maybe({ windowBits: random.between(9, 15) }),
    ...maybe({ memLevel: random.between(1, 9) }),
    ...maybe({ chunkSize: random.pick([7, 64, 1000, 100_000]) }),
    ...(format === 'gzip'
      ? maybe({
          header: { name: 'name', comment: 'c'.repeat(random.size(200)), hcrc: true, os: 3 },
        })
      : maybe({ dictionary: drawData(random) })),
  };
}

function traceDeflate(pako, options, pushes) {
  const { raw, dictionary, chunkSize = 16384 } = options;
  const deflate = new pako.Deflate({ ...options });
  const chunks = [];
  const { onData } = deflate;
  deflate.onData = (chunk) => {
    expect([chunk.constructor, chunk.length <= chunkSize]).toEqual([Uint8Array, true]);
    chunks.push(Buffer.from(chunk));
    onData.call(deflate, chunk);
  };
  return pushes.map(([chunk, flush]) => {
    const returned = outcomeOf(() => deflate.push(chunk, flush), shown);
    const { err, msg, ended, result, strm } = deflate;
    const { avail_in, total_in, adler } = strm;
    const isOut = !err && (flush === true || flush === constants.Z_SYNC_FLUSH);
    const finishFlush = flush === true ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    const decode = raw ? inflateRawSync : unzipSync;
    const decoded = isOut && digest(decode(Buffer.concat(chunks), { dictionary, finishFlush }));
    return {
      returned,
      err,
      // Without an error it is left over from a call that had nothing to do.
      msg: err && msg,
      ended,
      type: result?.constructor,
      avail_in,
      total_in,
      adler,
      decoded,
    };
  });
}

describe.each(COPIES)('$name', ({ version, plain, patched }) => {
  test('runs on our engine, and without the patch does not', () => {
    const jobsOf = (pako) => {
      const before = jobsSoFar();
      expect(digest(pako.inflate(pako.gzip(text(50_000))))).toBe(digest(text(50_000)));
      return jobsSoFar() - before;
    };
    expect([jobsOf(plain), jobsOf(patched)]).toEqual([0, 2]);
  });

  test('inflate gives the same, also for damaged input', () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const { input, options } = drawInflation(new Random(seed));
      const outcome = (pako) => outcomeOf(() => pako.inflate(input, { ...options }), shown);
      expect(outcome(patched), `seed ${seed}`).toEqual(outcome(plain));
    }
  });

  test('Inflate does the same at each push', () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = new Random(seed + 1e6);
      const { input, options } = drawInflation(random);
      // Before 2.2, pako loses its window between the pushes of a second stream. We decode that.
      const isTwice =
        digest(input.subarray(0, input.length / 2)) === digest(input.subarray(input.length / 2));
      if (isTwice && /^2\.[01]\./.test(version)) continue;
      const pushes = cut(random, input).map((chunk) => [
        chunk,
        random.pick([false, 0, undefined, 2]),
      ]);
      if (random.below(2) === 0) pushes.push([pushes.pop()?.[0] ?? input, true]);
      if (random.below(4) === 0) pushes.push([new Uint8Array(0), random.pick([false, true])]);
      expect(traceInflate(patched, options, pushes), `seed ${seed}`).toEqual(
        traceInflate(plain, options, pushes),
      );
    }
  });

  test('Deflate does the same at each push, but for its bytes', () => {
    for (let seed = 0; seed < ROUNDS / 2; seed++) {
      const random = new Random(seed);
      const options = drawDeflation(random);
      const pushes = cut(random, drawData(random, 60_000)).map((chunk) => [
        chunk,
        random.pick([false, false, false, 1, 2, 3, 5]),
      ]);
      pushes.push(
        [random.pick(['tëxt', new ArrayBuffer(9), new Uint8Array(0)]), true],
        ['late', true],
      );
      expect(traceDeflate(patched, options, pushes), `seed ${seed}`).toEqual(
        traceDeflate(plain, options, pushes),
      );
    }
  });

  test('odd calls end alike', () => {
    const bytes = Uint8Array.of(1, 2, 3);
    const calls = [
      (pako) => pako.inflate(pako.deflate([1, 2, 3])),
      (pako) => pako.inflate([...deflateSync(bytes)]),
      (pako) => pako.inflate(pako.deflate(Uint16Array.of(1, 258))),
      (pako) => pako.inflate(deflateSync(bytes).toString('latin1')),
      (pako) => pako.deflate(bytes, { level: 10 }),
      (pako) => pako.inflate(pako.deflate(bytes, { level: '3' })),
      (pako) => pako.inflate(pako.deflate(bytes, { level: 2.5 })),
      (pako) => pako.deflate(null),
      (pako) => pako.inflate(5),
      (pako) =>
        traceDeflate(pako, {}, [
          [bytes, false],
          [new Uint8Array(0), false],
          [bytes, true],
        ]),
      (pako) =>
        traceDeflate(pako, {}, [
          [bytes, 2],
          [new Uint8Array(0), 2],
          [bytes, true],
        ]),
    ];
    for (const call of calls) {
      const outcome = (pako) => outcomeOf(() => call(pako), shown);
      expect(outcome(patched), String(call)).toEqual(outcome(plain));
    }
  });

  test('a memLevel that is a string goes to the original', () => {
    expect(patched.deflate('text', { memLevel: '8' })).toEqual(
      plain.deflate('text', { memLevel: '8' }),
    );
  });

  test('the bytes do not depend on other streams, and a dropped Deflate holds no session', () => {
    const data = text(30_000);
    const bytesWith = (between) => {
      const [stream, chunks] = [new patched.Deflate(), []];
      stream.onData = (chunk) => chunks.push(chunk);
      for (let at = 0; at < data.length; at += 10_000) {
        stream.push(data.subarray(at, at + 10_000), constants.Z_SYNC_FLUSH);
        between();
      }
      stream.push('', true);
      return [Buffer.concat(chunks), patched.deflate(data)].map(digest);
    };
    const open = openSessions();
    const alone = bytesWith(() => {});
    const crowded = bytesWith(() => {
      for (let i = 0; i < 200; i++) new patched.Deflate().push('text', constants.Z_SYNC_FLUSH);
    });
    expect([crowded, openSessions()]).toEqual([alone, open]);
  });

  test('the bytes of a long input do not depend on how it is pushed', () => {
    for (const [seed, size] of [MiB / 4, MiB / 4 + 1, MiB / 2, 900_000].entries()) {
      const data = text(size);
      const whole = patched.gzip(data);
      expect(digest(unzipSync(whole))).toBe(digest(data));
      const stream = new patched.Deflate({ gzip: true, chunkSize: 1000 });
      for (const chunk of cut(new Random(seed), data)) if (chunk.length > 0) stream.push(chunk);
      stream.push('', true);
      expect(digest(stream.result)).toBe(digest(whole));
    }
  });

  test('a Deflate refers to what came before a sync flush, and not before a full one', () => {
    const message = noise(20_000);
    const again = (flush) => {
      const stream = new patched.Deflate({ raw: true });
      for (let i = 0; i < 5; i++) stream.push(message, flush);
      const flushedAt = stream.strm.total_out;
      stream.push(message, true);
      return stream.result.subarray(flushedAt - stream.strm.total_out);
    };
    expect(again(constants.Z_SYNC_FLUSH).length).toBeLessThan(1000);
    expect(digest(inflateRawSync(again(constants.Z_FULL_FLUSH)))).toBe(digest(message));
  });

  test.each([false, constants.Z_SYNC_FLUSH])(
    'a deep copy of a Deflate goes on after %s',
    (flush) => {
      const start = text(300_000);
      const stream = new patched.Deflate({ gzip: true });
      stream.push(start, flush);
      // pako 1 makes a result at each sync flush.
      const early = stream.result ?? new Uint8Array(0);
      const cloned = Object.setPrototypeOf(structuredClone(stream), patched.Deflate.prototype);
      const streams = [stream, deepCopy(stream), cloned];
      streams.forEach((each, i) => each.push(text(5000, i)));
      streams.forEach((each, i) => {
        each.push('', true);
        expect(digest(unzipSync(Buffer.concat([early, each.result])))).toBe(
          digest(Buffer.concat([start, text(5000, i)])),
        );
      });
    },
  );

  test('a deep copy of an Inflate goes on, or throws if we were decoding it', () => {
    const data = text(50_000);
    const finishCopy = (windowBits, at) => {
      const packed = deflateSync(data, { windowBits });
      const stream = new patched.Inflate({ windowBits });
      stream.push(packed.subarray(0, at));
      const copy = deepCopy(stream);
      for (const each of [stream, copy]) each.push(packed.subarray(at), true);
      return digest(copy.result);
    };
    expect([finishCopy(15, 1), finishCopy(10, 5000)]).toEqual([digest(data), digest(data)]);
    expect(() => finishCopy(15, 5000)).toThrow(/copy of a pako Inflate/);
  });

  test("it runs on our engine while Node's globals are gone", () => {
    const data = new Uint8Array(text(50_000));
    const before = jobsSoFar();
    const back = withoutGlobals(() => patched.inflateRaw(patched.deflateRaw(data)));
    expect([digest(back), jobsSoFar() - before]).toEqual([digest(data), 2]);
  });

  describe.runIf('zlibDeflateReset' in plain)("zlib's functions on the stream of a class", () => {
    const { Z_SYNC_FLUSH } = constants;
    const [first, dictionary] = [text(50_000, 1), text(3000, 2)];
    const second = Buffer.concat([first.subarray(-999), dictionary]);
    const history = Buffer.concat([first, dictionary]);
    const taken = (stream) => Buffer.concat(stream.chunks.splice(0));

    test.each([{ raw: true }, {}, { gzip: true }])('reset a Deflate with %o', (options) => {
      const stream = new patched.Deflate(options);
      stream.push(first, Z_SYNC_FLUSH);
      taken(stream);
      patched.zlibDeflateReset(stream.strm);
      stream.push(second, true);
      expect((options.raw ? inflateRawSync : unzipSync)(stream.result)).toEqual(second);
    });

    test('give a Deflate a dictionary, but only after a flush', () => {
      const stream = new patched.Deflate({ raw: true, dictionary: text(500, 3) });
      stream.push(first.subarray(0, -9));
      expect(patched.zlibDeflateSetDictionary(stream.strm, dictionary)).toBe(-2);
      stream.push(first.subarray(-9), Z_SYNC_FLUSH);
      taken(stream);
      expect(patched.zlibDeflateSetDictionary(stream.strm, dictionary)).toBe(0);
      stream.push(Buffer.concat([second, text(500, 3)]), true);
      expect(inflateRawSync(stream.result, { dictionary: history })).toEqual(
        Buffer.concat([second, text(500, 3)]),
      );
    });

    test('give an Inflate a dictionary after a flush', () => {
      const stream = new patched.Inflate({ raw: true, chunkSize: 5000 });
      stream.push(deflateRawSync(first, { finishFlush: Z_SYNC_FLUSH }), Z_SYNC_FLUSH);
      patched.zlibInflateSetDictionary(stream.strm, dictionary);
      stream.push(deflateRawSync(second, { dictionary: history }), true);
      expect(digest(stream.result)).toBe(digest(Buffer.concat([first, second])));
    });
  });

  test('a guard in onData stops a bomb after its first chunk', () => {
    const inflate = new patched.Inflate({ chunkSize: 16384 });
    inflate.onData = () => {
      throw new RangeError('too large');
    };
    expect(() => inflate.push(deflateSync(Buffer.alloc(50 * MiB)), true)).toThrow('too large');
    expect(inflate.strm.total_out).toBe(16384);
    expect(inflate.strm.avail_in).toBeGreaterThan(40_000);
  });
});
