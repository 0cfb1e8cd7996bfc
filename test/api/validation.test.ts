// Bad arguments get the errors that core gives.
import core from 'node:zlib';
import zlib from 'quickflate';
import { expect, test } from 'vitest';
import { errorOf } from '../support/outcome';

const CLASSES = ['Gzip', 'Gunzip', 'Deflate', 'Inflate', 'DeflateRaw', 'InflateRaw', 'Unzip'];
const NOT_NUMBERS = [undefined, null, true, '1', 'x'.repeat(40), 1n, Symbol('s'), {}, [], Math.max];
const NUMBERS = [NaN, Infinity, -Infinity, -2, -1, 0, 1, 4, 5, 6, 7, 8, 9, 10, 15, 16, 63, 64];
const VALUES = [...NOT_NUMBERS, Object.create(null), ...NUMBERS];

function expectSameError(action, label) {
  expect(
    errorOf(() => action(zlib)),
    label,
  ).toEqual(errorOf(() => action(core)));
}

test.each([
  'windowBits',
  'level',
  'memLevel',
  'strategy',
  'dictionary',
  'chunkSize',
  'flush',
  'finishFlush',
  'maxOutputLength',
])('option %s', (option) => {
  for (const name of CLASSES) {
    for (const [index, value] of VALUES.entries()) {
      expectSameError((module) => new module[name]({ [option]: value }), `${name}, ${index}`);
    }
  }
});

test('of several bad options, the one that core names is named', () => {
  const names = ['windowBits', 'level', 'memLevel', 'strategy', 'dictionary', 'chunkSize', 'flush'];
  for (let first = 0; first < names.length; first++) {
    const options = Object.fromEntries(names.slice(first).map((name) => [name, -9]));
    expectSameError((module) => module.gzipSync('', options), names[first]);
  }
  expectSameError((module) => module.gzipSync('', { maxOutputLength: 2 ** 60 }), 'a huge value');
});

test.each(VALUES.map((value, index) => ({ value, index })))('argument $index', ({ value }) => {
  expectSameError((module) => module.deflateSync(value), 'sync input');
  // Core mistakes a function for the callback of `end`.
  if (typeof value !== 'function')
    expectSameError((module) => module.deflate(value, () => {}), 'callback input');
  expectSameError((module) => module.deflateSync('', value), 'options');
  expectSameError((module) => module.createGzip().write(value), 'chunk');
  expectSameError((module) => module.createGzip().params(value, 99), 'level');
  expectSameError((module) => module.createGzip().params(0, value), 'strategy');
  expectSameError((module) => module.gzip('', {}, value), 'callback');
  if (core.crc32) {
    expectSameError((module) => module.crc32(value), 'crc32 data');
    expectSameError((module) => module.crc32('a', value), 'crc32 value');
  }
});

test('streams stay binary, whatever the options say', () => {
  const options = { objectMode: true, writableObjectMode: true, encoding: 'hex' };
  expectSameError((module) => module.createGunzip(options).write({}), 'an object');
  expect(zlib.createGunzip(options).readableEncoding).toBe(null);
});

test('NaN stands for the default', () => {
  const stream = zlib.createGzip({ level: NaN, strategy: NaN });
  expect([stream._level, stream._strategy]).toEqual([-1, 0]);
});

test.each([
  ['threads', 0, 'ERR_OUT_OF_RANGE'],
  ['threads', 1.5, 'ERR_OUT_OF_RANGE'],
  ['threads', '2', 'ERR_INVALID_ARG_TYPE'],
  ['engine', null, 'ERR_INVALID_ARG_VALUE'],
  ['signal', {}, 'ERR_INVALID_ARG_TYPE'],
  ['signal', { aborted: false }, 'ERR_INVALID_ARG_TYPE'],
  ['header', 'name', 'ERR_INVALID_ARG_TYPE'],
  ['rejectGarbageAfterEnd', 1, 'ERR_INVALID_ARG_TYPE'],
])('our own option %s refuses %j', (option, value, code) => {
  expect(errorOf(() => zlib.gzip('', { [option]: value }, () => {}))).toMatchObject({
    code,
    message: expect.stringContaining(`options.${option}`),
  });
});

test('a call that gives a level alone is asked for every option that another is', () => {
  const namesReadFrom = (options) => {
    const names = new Set();
    const get = (target, name) => (names.add(name), target[name]);
    zlib.gzipSync('text', new Proxy(options, { get }));
    return names;
  };
  expect(namesReadFrom({ level: 1 })).toEqual(namesReadFrom({ level: 1, memLevel: 8 }));
});

test('calls that give a level alone each get their own', () => {
  const data = Buffer.from(Array.from({ length: 3000 }, (_, i) => (i * i) % 977).join());
  const options = { level: 0 };
  for (const level of [0, 9, -1, 1, -0, 1.9, NaN, 9, 0, -1]) {
    options.level = level;
    expect(zlib.gzipSync(data, options)).toEqual(zlib.gzipSync(data, { level, memLevel: 8 }));
  }
  for (const level of [-2, 10, 10, 2 ** 32]) {
    expect(() => zlib.gzipSync(data, { level })).toThrow(RangeError);
  }
});
