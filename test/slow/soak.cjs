// The jobs of the soak. Each checks its own outcome.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { setImmediate: turn } = require('node:timers/promises');
const core = require('node:zlib');
const zlib = require('quickflate');
const promises = require('quickflate/promises');
const { patterned, peakMiB } = require('./tools.cjs');

const AT_ONCE = 100;
const SAMPLES = 10;
const { Z_SYNC_FLUSH } = zlib.constants;

function inputOf(size) {
  const plain = patterned(size);
  const packed = core.gzipSync(plain);
  const damaged = Buffer.from(packed);
  damaged[damaged.length - 5] ^= 1;
  return { plain, packed, damaged };
}
const SMALL = [20, 100, 300, 700, 2000].map(inputOf);
/** Takes several steps on the pool. */
const LARGE = inputOf(1_000_000);

const same = (result, plain) => assert.ok(plain.equals(result));

// Their number, 13, shares no factor with the periods below, so every mixture comes up.
const KINDS = {
  sync: ({ plain }, options) =>
    same(zlib.gunzipSync(zlib.gzipSync(plain, options), options), plain),
  async callback({ plain }, options) {
    same(await promises.gunzip(await promises.gzip(plain, options), options), plain);
  },
  async stream({ plain }, options) {
    const output = zlib.createGzip(options).end(plain).pipe(zlib.createGunzip(options));
    same(Buffer.concat(await output.toArray()), plain);
  },
  dictionary({ plain }, options, index) {
    const primed = { ...options, dictionary: Buffer.from(`dictionary ${index}`) };
    same(zlib.inflateSync(zlib.deflateSync(plain, primed), primed), plain);
  },
  syncError({ damaged }, options) {
    assert.throws(() => zlib.gunzipSync(damaged, options), { code: 'Z_DATA_ERROR' });
  },
  overLimit: ({ packed }, options) =>
    assert.rejects(promises.gunzip(packed, { ...options, maxOutputLength: 10 }), {
      code: 'ERR_BUFFER_TOO_LARGE',
    }),
  async streamError({ packed }, options) {
    const stream = zlib.createGunzip(options).end(packed.subarray(0, -3)).resume();
    assert.equal((await once(stream, 'error'))[0].code, 'Z_BUF_ERROR');
  },
  async aborted({ plain, packed }, options) {
    const controller = new AbortController();
    const job = promises.gunzip(packed, { ...options, signal: controller.signal });
    // A large job is aborted while it runs, and a small one while it waits.
    const ending = job.then(
      (result) => same(result, plain),
      (error) => assert.equal(error.name, 'AbortError'),
    );
    if (plain === LARGE.plain) await turn();
    controller.abort('stop');
    await ending;
  },
  async destroyed({ plain }, options) {
    const stream = zlib.createGzip(options);
    stream.write(plain);
    await turn();
    await once(stream.destroy(), 'close');
  },
  async abandonedEncoder({ plain }, options) {
    const stream = zlib.createGzip({ ...options, flush: Z_SYNC_FLUSH });
    stream.write(plain);
    await once(stream, 'readable');
  },
  async abandonedDecoder({ packed }, options) {
    const stream = zlib.createGunzip(options);
    stream.write(packed.subarray(0, -3));
    await once(stream, 'readable');
  },
  abandonedContext({ plain, packed }, options) {
    same(new zlib.Inflater(options).push(packed.subarray(0, -3)), plain);
  },
  closedContext({ plain }, options) {
    const deflater = new zlib.Deflater(options);
    assert.ok(deflater.push(plain, Z_SYNC_FLUSH).length > 0);
    deflater.close();
  },
};

/** In MiB, once finalizers have run. */
async function memoryAtRest() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await turn();
  }
  const usage = process.memoryUsage();
  const inMiB = (key) => [key, Number((usage[key] / 2 ** 20).toFixed(1))];
  return Object.fromEntries(['rss', 'heapUsed', 'external'].map(inMiB));
}

exports.soak = async (jobs) => {
  const names = Object.keys(KINDS);
  const counts = Object.fromEntries(names.map((name) => [name, 0]));
  const run = async (index) => {
    const name = names[index % names.length];
    const isLarge = index % 997 === 0;
    const options = {
      engine: index % 7 === 0 ? 'zlib' : 'fast',
      level: 1 + (index % 9),
      threads: isLarge ? 1 + (index % 2) : 1,
    };
    await KINDS[name](isLarge ? LARGE : SMALL[index % SMALL.length], options, index);
    counts[name]++;
  };
  const samples = [];
  for (let done = 0; done < jobs;) {
    await Promise.all(Array.from({ length: AT_ONCE }, () => run(done++)));
    if (done % (jobs / SAMPLES) === 0) samples.push(await memoryAtRest());
  }
  return { counts, samples, peak: peakMiB() };
};
