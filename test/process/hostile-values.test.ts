// No JavaScript value may crash the process. Each test has its own, so that a crash is a failure.
import { expect, test } from 'vitest';
import { inChild } from '../support/child';

test('a length that claims too much is a RangeError', async () => {
  const codes = await inChild(async ({ zlib, load }) => {
    const claim = { value: 5000 };
    const liar = Object.defineProperties(new Uint8Array(1), { length: claim, byteLength: claim });
    const packed = zlib.gzipSync(Buffer.alloc(4000));
    const calls = [
      () => zlib.deflateSync(liar),
      () => zlib.inflateSync(liar),
      () => new zlib.Deflater().push(liar),
      () => zlib.gunzipSync(packed, { output: liar }),
      () => load('quickflate/promises').gzip(liar),
    ];
    const results = await Promise.allSettled(calls.map(async (call) => call()));
    return results.map(({ reason }) => reason?.name);
  });
  expect(codes).toEqual(Array(5).fill('RangeError'));
});

test('odd values in every place end in a result or an Error', async () => {
  const report = await inChild(async ({ zlib, load }) => {
    const promises = load('quickflate/promises');
    const detach = (buffer) => structuredClone(buffer, { transfer: [buffer] });
    const makers = [
      () => new Proxy(Buffer.alloc(9), {}),
      () => new Proxy({}, { get: () => 1e9 }),
      () => Object.create(Buffer.prototype),
      () => Object.setPrototypeOf(new Uint8Array(9), null),
      () => Object.setPrototypeOf(new Float64Array(9), Buffer.prototype),
      () => {
        const { proxy, revoke } = Proxy.revocable({}, {});
        revoke();
        return proxy;
      },
    ];
    for (const Kind of [Uint8Array, Uint32Array, DataView]) {
      makers.push(() => {
        const view = new Kind(new ArrayBuffer(64));
        detach(view.buffer);
        return view;
      });
      makers.push(() => {
        const view = new Kind(new ArrayBuffer(64, { maxByteLength: 64 }), 32, 4);
        view.buffer.resize(8);
        return view;
      });
      for (const key of ['length', 'byteLength', 'byteOffset', 'buffer']) {
        for (const value of [1e5, 2 ** 53, Infinity, -1, 0.5, NaN, '9', {}, undefined]) {
          makers.push(() => Object.defineProperty(new Kind(new ArrayBuffer(64)), key, { value }));
        }
        makers.push(() => {
          const memory = new ArrayBuffer(1e5);
          const get = () => (memory.byteLength > 0 && detach(memory), 1e5);
          return Object.defineProperty(new Kind(memory), key, { get });
        });
      }
    }
    const packed = zlib.gzipSync('some text');
    const uses = [
      (value) => zlib.gzipSync(value),
      (value) => zlib.decompressSync(value),
      (value) => zlib.gzipSync('a', value),
      (value) => zlib.deflateSync('a', { dictionary: value }),
      (value) => zlib.gunzipSync(packed, { output: value }),
      (value) => zlib.crc32(value),
      (value) => zlib.readGzipHeader(value),
      (value) => new zlib.Deflater().end(value),
      (value) => new zlib.Inflater({ format: 'raw' }).end(value),
      (value) => promises.gzip(value),
      (value) => promises.inflateRaw(value),
      (value) => zlib.createGzip().end(value).toArray(),
    ];
    const strange = [];
    for (const [i, make] of makers.entries()) {
      for (const use of uses) {
        try {
          await use(make());
        } catch (error) {
          if (!(error instanceof Error)) strange.push(`${i}: ${use}`);
        }
      }
    }
    // The scheduler still works, inline and on the pool.
    const jobs = [10, 1e5, 2e6].map((size) => promises.gzip(Buffer.alloc(size)));
    const sizes = (await Promise.all(jobs)).map((result) => zlib.gunzipSync(result).length);
    return { strange, sizes };
  });
  expect(report).toEqual({ strange: [], sizes: [10, 1e5, 2e6] });
});

test('an option getter that detaches the input or the dictionary leaves them empty', async () => {
  const results = await inChild(({ zlib }) => {
    const [input, dictionary] = [new Uint8Array(1e6), new Uint8Array(1e4)];
    const options = {
      dictionary,
      get output() {
        structuredClone(0, { transfer: [input.buffer, dictionary.buffer] });
        return undefined;
      },
    };
    return zlib.inflateSync(zlib.deflateSync(input, options)).length;
  });
  expect(results).toBe(0);
});

test('shared memory may change under a call, and the checksum is still right', async () => {
  const rounds = await inChild(async ({ zlib, load }) => {
    const { deflate } = load('quickflate/promises');
    const { Worker } = load('node:worker_threads');
    const packed = zlib.deflateRawSync(
      Buffer.from(Array.from({ length: 6e4 }, (_, i) => i).join()),
    );
    const [plain, damaged] = [4e5, packed.length].map(
      (size) => new Uint8Array(new SharedArrayBuffer(size)),
    );
    const source = `
      const { parentPort, workerData } = require('node:worker_threads');
      parentPort.postMessage('running');
      for (let i = 0; ; i++) {
        for (const bytes of workerData) bytes[Math.floor(Math.random() * bytes.length)] = i & 3;
      }`;
    const worker = new Worker(source, { eval: true, workerData: [plain, damaged] });
    await load('node:events').once(worker, 'message');
    const styles = [{}, { engine: 'zlib' }, { engine: 'zlib', header: {} }, { threads: 2 }];
    let whole = 0;
    for (let round = 0; round < 45; round++) {
      const options = { level: 1 + (round % 9), ...styles[round % 4] };
      const result = await (round % 3 ? zlib.gzipSync : deflate)(plain.fill(0), options);
      if (load('node:zlib').unzipSync(result).length === plain.length) whole++;
      try {
        damaged.set(packed);
        zlib.inflateRawSync(damaged);
      } catch (error) {
        if (!error.code.startsWith('Z_')) throw error;
      }
    }
    await worker.terminate();
    return whole;
  });
  expect(rounds).toBe(45);
});

test.each([1, 2, 3])('the binding survives any calls in any order, seed %i', async (seed) => {
  const { returned, threw } = await inChild(
    async ({ load, data, turn }) => {
      const addon = load('./dist/linked/library.js')['binding/addon'].loadAddon().exports;
      const codecs = addon.createCodecs(2);
      codecs.connect(() => {});
      let state = data;
      const below = (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
      const pick = (items) => items[below(items.length)];

      const detached = new Uint8Array(64);
      structuredClone(0, { transfer: [detached.buffer] });
      const junk = [undefined, null, NaN, -1, 0.5, 2 ** 32, 2 ** 53, Infinity, 1n, '1', true, {}];
      junk.push(Symbol(), detached, new Proxy(new Uint8Array(9), {}), new Float64Array(1));
      junk.push(new Uint16Array(9), new DataView(new ArrayBuffer(9)), new ArrayBuffer(9), 0, 7e4);
      const plain = Buffer.from(Array.from({ length: 2e4 }, (_, i) => i * i).join());
      const inputs = [plain, load('node:zlib').gzipSync(plain), Buffer.alloc(9), Buffer.alloc(0)];
      const [slab, report] = [new Uint8Array(2e4), new Float64Array(7)];

      const bytes = () => pick(inputs);
      const handle = () => below(6);
      const range = (input) => [input, 0, pick([input.length, below(input.length + 1)])];
      const step = () => [...range(bytes()), below(6), pick([0, 1, 999, 1e9]), below(2) === 0];
      const { packSettings } = load('./dist/linked/library.js')['binding/settings-word'];
      const fields = () => ({
        compress: below(2),
        format: below(5),
        engine: below(2),
        level: below(10),
        windowBits: 8 + below(8),
        memLevel: 1 + below(9),
        strategy: pick([0, 0, below(5)]),
        allMembers: below(2),
        keepHeader: below(2),
        threads: 1 + below(2),
        optimal: 0,
        rsyncable: 0,
        bgzf: pick([0, 0, 1]),
        resumes: pick([0, 0, 1]),
        firstBit: below(8),
      });
      const word = () => (below(9) ? packSettings(fields()) : below(2 ** 31));
      const job = () => [pick([0, 9, 1e9, 1e9]), word(), bytes(), pick([undefined, bytes()])];
      const destination = () => [slab, below(slab.length), report];
      const calls = [
        [codecs.open, job],
        [codecs.runAll, () => [...range(bytes()), slab, below(slab.length), ...job()]],
        [codecs.outcome, () => [...destination(), handle()]],
        ...Array(5).fill([codecs.run, () => [...step(), ...destination(), handle()]]),
        [codecs.runInto, () => [bytes(), pick([slab, new Uint8Array(below(9))]), report, ...job()]],
        [codecs.submit, () => [...step(), handle()]],
        [codecs.dispatch, () => []],
        ...Array(3).fill([codecs.collect, destination]),
        [codecs.take, () => [handle(), ...range(slab)]],
        [codecs.setParams, () => [handle(), below(10), pick([0, below(5)])]],
        [codecs.skip, () => [handle(), below(999)]],
        [codecs.place, () => [handle(), new Float64Array(10)]],
        [codecs.counters, () => [new Float64Array(8)]],
        ...[codecs.header, codecs.reset, codecs.rewind, codecs.close].map((f) => [
          f,
          () => [handle()],
        ]),
        ...[codecs.wake, codecs.hasTime].map((f) => [f, () => []]),
        [codecs.connect, () => [() => {}]],
        [addon.createCodecs, () => [-1]],
        ...[addon.crc32, addon.adler32, addon.parseGzipHeader].map((f) => [f, () => [bytes(), 1]]),
        ...[addon.crc32Combine, addon.adler32Combine].map((f) => [f, () => [1, 2, 2 ** 52]]),
      ];
      const counts = { returned: 0, threw: 0 };
      for (let round = 0; round < 6000; round++) {
        const [target, makeArguments] = pick(calls);
        const args = makeArguments();
        if (below(4) === 0) args[below(args.length + 1)] = pick(junk);
        if (below(20) === 0) args.length = below(args.length + 1);
        try {
          target.apply(pick(junk), args);
          counts.returned++;
        } catch (error) {
          if (!(error instanceof Error)) throw error;
          counts.threw++;
        }
        if (round % 100 === 0) await turn();
      }
      // Steps that were never collected would keep the process alive.
      setImmediate(() => process.exit());
      return counts;
    },
    { data: seed },
  );
  expect(returned).toBeGreaterThan(1000);
  expect(threw).toBeGreaterThan(1000);
});

test.each([0, 1])('the binding refuses input while engine %i ends its stream', async (engine) => {
  const message = await inChild(
    ({ load, data }) => {
      const { loadAddon } = load('./dist/linked/library.js')['binding/addon'];
      const codecs = loadAddon().exports.createCodecs(1);
      const word = load('./dist/linked/library.js')['binding/settings-word'].packSettings({
        compress: 1,
        format: 0,
        engine: data,
        level: 6,
        windowBits: 15,
        memLevel: 8,
        strategy: 0,
        allMembers: 0,
        keepHeader: 0,
        threads: 1,
        optimal: 0,
        rsyncable: 0,
        bgzf: 0,
        resumes: 0,
        firstBit: 0,
      });
      const handle = codecs.open(1e9, word);
      const input = Buffer.from('some input');
      const destination = [new Uint8Array(999), 0, new Float64Array(7)];
      const finish = (budget) =>
        codecs.run(input, 0, input.length, 4, budget, true, ...destination, handle);
      finish(1);
      return finish(999);
    },
    { data: engine, timeout: 10_000 },
  );
  expect(message).toBe('stream error');
});
