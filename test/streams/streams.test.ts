// The methods and members of streams that code written for core relies on.
import { once } from 'node:events';
import { Readable, Transform } from 'node:stream';
import { inherits } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { runNode } from '../support/child';
import { digest, MiB, noise, split, text } from '../support/data';
import { FORMATS_ON_ENGINES } from '../support/formats';
import { buffered, errorOf, flushed, through, trickle } from '../support/outcome';

const { Z_NO_FLUSH, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_FINISH } = core.constants;
const data = text(400_000);
const unfinished = { finishFlush: Z_SYNC_FLUSH };

describe.each(FORMATS_ON_ENGINES)('$format on $engine', ({ Pack, Unpack, unpack, engine }) => {
  const unpackSync = core[`${unpack}Sync`];

  test('pipes into core and out of it', async () => {
    for (const [packer, unpacker] of [
      [zlib, core],
      [core, zlib],
    ]) {
      const output = Readable.from(split(data, 7001))
        .pipe(packer[`create${Pack}`]({ engine }))
        .pipe(unpacker[`create${Unpack}`]({ engine }));
      expect(digest(Buffer.concat(await output.toArray()))).toBe(digest(data));
    }
  });

  test('honours chunkSize', async () => {
    const options = { engine, chunkSize: 1000 };
    const packed = await new zlib[Pack](options).end(data).toArray();
    const sizes = [];
    for (const [Class, input] of [
      [Pack, data],
      [Unpack, Buffer.concat(packed)],
    ]) {
      const stream = new zlib[Class](options).on('data', (chunk) => sizes.push(chunk.length));
      await once(stream.end(input), 'end');
    }
    expect(Math.max(...sizes)).toBe(1000);
  });

  test.each([Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH])(
    'flush %i gives what was written before it, and no more',
    async (kind) => {
      const stream = new zlib[Pack]({ engine });
      const output = [];
      const seen = [];
      for (const word of ['abc', 'def', 'ghi']) {
        stream.write(word);
        stream.flush(kind, () => {
          output.push(buffered(stream));
          seen.push(String(unpackSync(Buffer.concat(output), unfinished)));
        });
      }
      await once(stream.end(), 'finish');
      expect(seen).toEqual(['abc', 'abcdef', 'abcdefghi']);
    },
  );

  test('the option flush applies to each write', async () => {
    const stream = new zlib[Pack]({ engine, flush: Z_SYNC_FLUSH });
    await new Promise((resolve) => stream.write('at once', resolve));
    expect(String(unpackSync(buffered(stream), unfinished))).toBe('at once');
  });

  test('reading can start again after a full flush', async () => {
    const stream = new zlib[Pack]({ engine });
    stream.write(data.subarray(0, 5000));
    await flushed(stream);
    buffered(stream);
    const rest = await through(stream, [data.subarray(0, 5000)]);
    expect(digest(core.inflateRawSync(rest))).toBe(digest(data.subarray(0, 5000)));
  });

  test('reset starts a new stream', async () => {
    const stream = new zlib[Pack]({ engine });
    stream.write('forgotten');
    // Newer releases refuse to drop an unfinished gzip member.
    await flushed(stream, Pack === 'Gzip' ? core.constants.Z_FINISH : Z_FULL_FLUSH);
    buffered(stream);
    stream.reset();
    expect(String(unpackSync(await through(stream, ['kept'])))).toBe('kept');
  });

  test('bytesWritten counts what the engine took', async () => {
    const packer = new zlib[Pack]({ engine });
    const packed = await trickle(packer, split(data.subarray(0, 60), 1));
    const unpacker = new zlib[Unpack]({ engine });
    await trickle(unpacker, split(Buffer.concat([packed, Buffer.alloc(4)]), 1));
    expect([packer.bytesWritten, unpacker.bytesWritten]).toEqual([60, packed.length]);
  });
});

test('params changes the level between queued writes', async () => {
  const stream = zlib.createGzip({ level: 1 });
  const pieces = split(data, 100_000);
  for (const [i, [level, strategy]] of [
    [9, 0],
    [0, 0],
    [6, 3],
    [5, 0],
  ].entries()) {
    stream.params(level, strategy);
    stream.write(pieces[i]);
  }
  const packed = await through(stream, []);
  expect(digest(core.gunzipSync(packed))).toBe(digest(data));
  expect(pieces.map((piece) => packed.includes(piece.subarray(0, 999)))).toEqual([
    false,
    true,
    false,
    false,
  ]);
  expect([stream._level, stream._strategy]).toEqual([5, 0]);
});

test('params after finish leaves the last output whole', async () => {
  const stream = zlib.createGzip();
  const output = stream.toArray();
  await new Promise((resolve) => stream.write(data, resolve));
  // Uses up the turn's budget, so that the last step is still to come at 'finish'.
  zlib.gzip('', () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    stream.end(() => stream.params(0, 0));
  });
  expect(digest(core.gunzipSync(Buffer.concat(await output)))).toBe(digest(data));
});

test('params on a destroyed stream still calls back', async () => {
  const stream = zlib.createGzip().destroy();
  const error = await new Promise((resolve) => stream.params(1, 0, resolve));
  expect(error.code).toBe('ERR_STREAM_DESTROYED');
});

test("level 0 gives core's bytes at each flush", async () => {
  const run = async (module) => {
    const stream = module.createDeflate({ level: 0 });
    stream.write(noise(16));
    await flushed(stream, Z_NO_FLUSH);
    const first = buffered(stream);
    await flushed(stream);
    return [first, buffered(stream)];
  };
  expect(await run(zlib)).toEqual(await run(core));
});

test("after params, level 0 on the zlib engine gives core's blocks", async () => {
  const run = async (module) => {
    const stream = module.createDeflate({ level: 9, engine: 'zlib' });
    stream.write(noise(12_000));
    await new Promise((resolve) => stream.params(0, 0, resolve));
    buffered(stream);
    return digest(await through(stream, [noise(34_000, 2)]));
  };
  expect(await run(zlib)).toBe(await run(core));
});

test('a flush gets through a pipe whose writer must drain, in more than one chunk', async () => {
  const packer = zlib.createGzip({ highWaterMark: 16_384 });
  const unpacker = packer.pipe(zlib.createGunzip());
  expect(packer.write('A'.repeat(17_000))).toBe(false);
  packer.flush();
  let received = 0;
  let chunks = 0;
  await new Promise((resolve) => {
    unpacker.on('data', (chunk) => {
      chunks++;
      if ((received += chunk.length) === 17_000) resolve();
    });
  });
  expect(chunks).toBeGreaterThan(1);
});

test('drain comes once, before the callback of a flush', async () => {
  const run = async (module) => {
    const stream = module.createDeflate({ level: 0, highWaterMark: 16 });
    const events = [stream.write(Buffer.alloc(10_240))];
    stream.on('drain', () => events.push('drain')).resume();
    await flushed(stream);
    return [...events, stream.writableNeedDrain];
  };
  expect(await run(zlib)).toEqual(await run(core));
});

test('writes after the end of the data still get their callbacks', async () => {
  const stream = zlib.createInflateRaw().resume();
  const write = (chunk) => new Promise((resolve) => stream.write(chunk, resolve));
  const packed = core.deflateRawSync('whole');
  const errors = await Promise.all([write(packed), write('\0'), write('\0'), flushed(stream)]);
  expect(errors.filter(Boolean)).toEqual([]);
  expect([stream.readableEnded, stream.bytesWritten]).toEqual([true, packed.length]);
});

test.each(['Gzip', 'Gunzip'])(
  "after awaiting 'finish', 'end' is still to come: %s",
  async (Class) => {
    const stream = new zlib[Class]().resume();
    await new Promise((resolve) => stream.write(core.gzipSync('short'), resolve));
    await once(stream.end(), 'finish');
    expect(stream.readableEnded).toBe(false);
    await once(stream, 'end');
  },
);

test('no data comes after a close in a data listener', async () => {
  let chunks = 0;
  const stream = zlib.createGzip({ chunkSize: 64 }).on('data', () => {
    chunks++;
    stream.close();
  });
  await once(stream.end(Buffer.alloc(20 * MiB)), 'close');
  expect(chunks).toBe(1);
});

test('setEncoding joins characters that chunks split', async () => {
  const original = 'é€🙂'.repeat(3000);
  const stream = zlib.createUnzip({ chunkSize: 64 }).setEncoding('utf8');
  for (const byte of split(core.gzipSync(original), 1)) stream.write(byte);
  expect((await stream.end().toArray()).join('')).toBe(original);
});

test('classes work without new, and can be extended in both ways', async () => {
  class Counting extends zlib.Inflate {
    writes = 0;
    _transform(...args) {
      this.writes++;
      super._transform(...args);
    }
  }
  function Legacy(options) {
    zlib.Inflate.call(this, options);
  }
  inherits(Legacy, zlib.Inflate);
  const pieces = split(core.deflateSync(data), 999);
  const counting = new Counting();
  for (const stream of [zlib.Inflate(), counting, new Legacy()]) {
    expect([stream instanceof zlib.Inflate, stream instanceof Transform]).toEqual([true, true]);
    expect(digest(await through(stream, pieces))).toBe(digest(data));
  }
  expect(counting.writes).toBe(pieces.length);
});

test('a subclass may change the chunks and add some at the end', async () => {
  class Shouting extends zlib.Gzip {
    _transform(chunk, encoding, callback) {
      super._transform(Buffer.from(String(chunk).toUpperCase()), encoding, callback);
    }
    _flush(callback) {
      this._transform('!', 'utf8', () => super._flush(callback));
    }
  }
  expect(String(core.gunzipSync(await through(new Shouting(), ['a', 'b', 'c'])))).toBe('ABC!');
});

test('_processChunk works at once, closes the handle and emits nothing', async () => {
  const events = [];
  const stream = new zlib.Gzip().on('close', () => events.push('close'));
  const packed = stream._processChunk(data, Z_FINISH);
  expect(digest(new zlib.Gunzip()._processChunk(packed, Z_FINISH))).toBe(digest(data));
  await new Promise(setImmediate);
  expect([stream._handle, stream._closed, events]).toEqual([null, true, []]);
  expect(errorOf(() => stream.reset()).code).toBe('ERR_INTERNAL_ASSERTION');
});

test('_processChunk goes on if the handle is kept open, as minizlib keeps it', () => {
  const stream = new zlib.Gzip();
  const handle = stream._handle;
  handle.close = () => {};
  const output = [...split(data, 50_000), Buffer.alloc(0)].map((chunk) => {
    stream._handle = handle;
    return stream._processChunk(chunk, chunk.length > 0 ? Z_NO_FLUSH : Z_FINISH);
  });
  expect(digest(core.gunzipSync(Buffer.concat(output)))).toBe(digest(data));
});

test('bytesRead is deprecated or gone, as in core', async () => {
  const run = async (id) => {
    const { stdout, stderr } = await runNode(['-p', `require('${id}').createGzip().bytesRead`]);
    return [stdout, stderr.includes('DEP0108')];
  };
  expect(await run('quickflate')).toEqual(await run('node:zlib'));
});

test('a factory can be called with new, as in core', () => {
  expect(Reflect.construct(zlib.createGzip, [])).toBeInstanceOf(zlib.Gzip);
});
