import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { digest, noise, split, text } from '../support/data';
import { ENGINES, FORMATS_ON_ENGINES } from '../support/formats';
import { errorOf } from '../support/outcome';

const { Deflater, Inflater } = zlib;
const { Z_SYNC_FLUSH, Z_FINISH } = core.constants;
const data = text(50_000);
const invalidState = (words) => ({
  code: 'ERR_INVALID_STATE',
  message: expect.stringContaining(words),
});

describe.each(FORMATS_ON_ENGINES)('$format on $engine', ({ format, engine, pack, unpack }) => {
  const options = { format, engine };
  const packed = core[`${pack}Sync`](data);

  test('flushed messages arrive whole, and share their history', () => {
    const deflater = new Deflater({ ...options, flush: Z_SYNC_FLUSH });
    const inflater = new Inflater(options);
    const message = noise(256);
    const frames = [1, 2, 3].map(() => deflater.push(message));
    expect(frames.map((frame) => inflater.push(frame))).toEqual([message, message, message]);
    expect(frames[1].length).toBeLessThan(30);
    expect(inflater.done).toBe(false);
    inflater.push(deflater.end());
    expect(inflater.done).toBe(true);
  });

  test.each([1, 7, 1000, Infinity])('the end is found exactly, in chunks of %d', (size) => {
    const tail = Buffer.concat([packed.subarray(0, 30), noise(30)]);
    const whole = Buffer.concat([packed, tail]);
    const inflater = new Inflater(options);
    let pushed = 0;
    const output = split(whole, Math.min(size, whole.length)).map((chunk) => {
      const result = inflater.push(chunk);
      if (inflater.done !== (pushed += chunk.length) >= packed.length) throw new Error('done');
      return result;
    });
    expect(digest(Buffer.concat(output))).toBe(digest(data));
    expect([inflater.bytesRead, inflater.unused]).toEqual([packed.length, tail]);
  });

  test('streams that lie end to end are read by reset and unused', () => {
    const parts = ['one', '', 'three'];
    const inflater = new Inflater(options);
    const found = [];
    let rest = Buffer.concat(parts.map((part) => core[`${pack}Sync`](part)));
    while (rest.length > 0) {
      found.push(String(inflater.push(rest)));
      rest = inflater.unused;
      inflater.reset();
    }
    expect(found).toEqual(parts);
    expect([inflater.done, inflater.bytesRead, inflater.unused.length]).toEqual([false, 0, 0]);
  });

  test('after an error calls fail clearly, until reset', () => {
    const inflater = new Inflater(options);
    const truncated = packed.subarray(0, -1);
    expect(errorOf(() => inflater.end(truncated))).toEqual(
      errorOf(() => core[`${unpack}Sync`](truncated)),
    );
    expect(() => inflater.push(packed)).toThrow(
      expect.objectContaining({
        ...invalidState('reset()'),
        cause: expect.objectContaining({ code: 'Z_BUF_ERROR' }),
      }),
    );
    inflater.reset();
    expect(digest(inflater.end(packed))).toBe(digest(data));
  });

  test('after the end calls fail clearly, until reset', () => {
    const deflater = new Deflater(options);
    for (const finish of [() => deflater.end(data), () => deflater.push(data, Z_FINISH)]) {
      expect(digest(core[`${unpack}Sync`](finish()))).toBe(digest(data));
      expect(errorOf(() => deflater.push('more'))).toMatchObject(invalidState('ended'));
      deflater.reset();
    }
  });
});

test.each(ENGINES)('params brings its flush with the next output, on %s', (engine) => {
  const deflater = new Deflater({ engine, level: 1 });
  const output = [deflater.push(data)];
  expect(deflater.params(9)).toBe(undefined);
  output.push(deflater.push(''));
  const soFar = core.gunzipSync(Buffer.concat(output), { finishFlush: Z_SYNC_FLUSH });
  expect(digest(soFar)).toBe(digest(data));
  expect(core.gunzipSync(Buffer.concat([...output, deflater.end(data)])).length).toBe(100_000);
});

test('params may turn to zlib, and outlasts reset', () => {
  const deflater = new Deflater();
  const first = deflater.push('compressed');
  deflater.params(0);
  const packed = Buffer.concat([first, deflater.end(data)]);
  expect(String(core.gunzipSync(packed))).toBe(`compressed${data}`);
  expect(packed.length).toBeGreaterThan(data.length);
  deflater.reset();
  expect(deflater.end(data).length).toBeGreaterThan(data.length);
});

test.each(['close', Symbol.dispose])('after %s every call fails clearly', (close) => {
  const [deflater, inflater] = [new Deflater(), new Inflater()];
  for (const context of [deflater, inflater, deflater]) {
    context[close]();
    for (const method of ['push', 'end', 'reset']) {
      expect(errorOf(() => context[method](''))).toMatchObject(invalidState('closed'));
    }
  }
  expect(errorOf(() => deflater.params(1))).toMatchObject(invalidState('closed'));
});

test('a bad argument is refused and spoils nothing', () => {
  const deflater = new Deflater({ engine: 'fast' });
  const first = deflater.push('a');
  const calls = [() => deflater.push(5), () => deflater.push('b', 9), () => deflater.params(10)];
  calls.push(() => new Deflater({ format: 'auto' }));
  expect(calls.map((call) => errorOf(call).code)).toEqual([
    'ERR_INVALID_ARG_TYPE',
    'ERR_OUT_OF_RANGE',
    'ERR_OUT_OF_RANGE',
    'ERR_INVALID_ARG_VALUE',
  ]);
  expect(String(core.gunzipSync(Buffer.concat([first, deflater.end('c')])))).toBe('ac');
});
