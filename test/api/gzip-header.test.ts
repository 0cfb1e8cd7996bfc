import { execFileSync } from 'node:child_process';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import zlib from 'quickflate';
import * as promises from 'quickflate/promises';
import { describe, expect, test } from 'vitest';
import { folderWith, hasGnuGzip } from '../support/command';
import { split } from '../support/data';
import { ENGINES } from '../support/formats';
import { errorOf, through, trickle } from '../support/outcome';

const mtime = new Date('2001-02-03T04:05:06Z');
const name = 'naïve-日本語.txt';
const header = { name, comment: 'two\nlines', mtime, extra: Buffer.from('AB\x01\0!'), os: 11 };

/** A member whose header has these flags and fields. */
function memberWith(flags: number, fields: Buffer): Buffer {
  const plain = core.gzipSync('body');
  plain[3] = flags;
  return Buffer.concat([plain.subarray(0, 10), fields, plain.subarray(10)]);
}

describe.each(ENGINES)('on %s', (engine) => {
  test('every API writes the fields', async () => {
    const options = { engine, header };
    for (const packed of [
      zlib.gzipSync('body', options),
      zlib.gzipSync('body', { ...options, threads: 2 }),
      await promises.gzip('body', options),
      await through(zlib.createGzip(options), ['body']),
      new zlib.Deflater(options).end('body'),
    ]) {
      expect(zlib.readGzipHeader(packed)).toEqual(header);
      expect(String(core.gunzipSync(packed))).toBe('body');
    }
  });

  test('by default there is no name and no time', () => {
    const packed = zlib.gzipSync('body', { engine });
    expect(Object.keys(zlib.readGzipHeader(packed))).toEqual(['os']);
    expect(packed.subarray(0, 9)).toEqual(core.gzipSync('body').subarray(0, 9));
  });

  test.each([1, 9999])("readers give the first member's, from chunks of %i", async (size) => {
    const members = [header, { name: 'second' }].map((header) => zlib.gzipSync('ab', { header }));
    const chunks = split(Buffer.concat(members), size);
    for (const Class of [zlib.Gunzip, zlib.Unzip, zlib.Decompress]) {
      const events = [];
      const stream = new Class({ engine });
      stream.on('header', (found) => events.push([found, stream.readableLength]));
      expect(String(await trickle(stream, chunks))).toBe('abab');
      expect(events).toEqual([[header, 0]]);
    }
    const inflater = new zlib.Inflater({ engine });
    expect(inflater.header).toBe(undefined);
    for (const chunk of chunks) inflater.push(chunk);
    expect(inflater.header).toEqual(header);
  });

  test('the header CRC is checked', () => {
    const packed = memberWith(0x0a, Buffer.from('n\0..'));
    packed.writeUInt16LE(zlib.crc32(packed.subarray(0, 12)) & 0xffff, 12);
    expect(String(core.gunzipSync(packed))).toBe('body');
    expect(String(zlib.gunzipSync(packed, { engine }))).toBe('body');
    expect(zlib.readGzipHeader(packed).name).toBe('n');
    packed[10]++;
    const error = errorOf(() => core.gunzipSync(packed));
    expect(error.message).toBe('header crc mismatch');
    expect(errorOf(() => zlib.gunzipSync(packed, { engine }))).toEqual(error);
    expect(errorOf(() => zlib.readGzipHeader(packed))).toEqual(error);
  });

  test('a name beyond the limit is read cut short, and the data is whole', () => {
    const inflater = new zlib.Inflater({ engine });
    expect(String(inflater.end(memberWith(8, Buffer.from(`${'n'.repeat(99_999)}\0`))))).toBe(
      'body',
    );
    expect(inflater.header.name.length).toBe(65_535);
  });

  test.runIf(hasGnuGzip)('GNU gzip lists and restores our name and time', () => {
    const cwd = folderWith();
    writeFileSync(path.join(cwd, 'x.gz'), zlib.gzipSync('body', { engine, header }));
    const env = { ...process.env, TZ: 'UTC' };
    const listing = String(execFileSync('gzip', ['-lNv', 'x.gz'], { cwd, env }));
    expect(listing).toMatch(/Feb +3 04:05/);
    expect(listing).toContain(name);
    execFileSync('gzip', ['-dN', 'x.gz'], { cwd });
    expect(readFileSync(path.join(cwd, name), 'utf8')).toBe('body');
  });
});

test.runIf(hasGnuGzip)('reads the name and time that GNU gzip wrote', () => {
  const file = path.join(folderWith(), name);
  writeFileSync(file, 'body');
  utimesSync(file, mtime, mtime);
  expect(zlib.readGzipHeader(execFileSync('gzip', ['-c', file]))).toMatchObject({ name, mtime });
});

test('a name that is not UTF-8 is read as Latin-1', () => {
  expect(zlib.readGzipHeader(memberWith(8, Buffer.from('café\0', 'latin1'))).name).toBe('café');
});

test('fields may be empty or 65,535 bytes long', () => {
  for (const size of [0, 65_535]) {
    const fields = { name: 'n'.repeat(size), comment: 'c'.repeat(size), extra: Buffer.alloc(size) };
    const packed = zlib.gzipSync('body', { header: fields });
    expect(zlib.readGzipHeader(packed)).toEqual({ ...fields, os: 3 });
    expect(String(core.gunzipSync(packed))).toBe('body');
  }
});

test.each([
  ['name', 'a\0b', 'ERR_INVALID_ARG_VALUE'],
  ['comment', '\0', 'ERR_INVALID_ARG_VALUE'],
  ['name', '\ud800', 'ERR_INVALID_ARG_VALUE'],
  ['name', 5, 'ERR_INVALID_ARG_TYPE'],
  ['name', 'é'.repeat(32_768), 'ERR_OUT_OF_RANGE'],
  ['extra', Buffer.alloc(65_536), 'ERR_OUT_OF_RANGE'],
  ['mtime', 5, 'ERR_INVALID_ARG_TYPE'],
  ['mtime', new Date(-1), 'ERR_OUT_OF_RANGE'],
  ['mtime', new Date(NaN), 'ERR_OUT_OF_RANGE'],
  ['mtime', new Date(2 ** 32 * 1000), 'ERR_OUT_OF_RANGE'],
  ['os', 256, 'ERR_OUT_OF_RANGE'],
])('a bad %s is refused (%#)', (field, value, code) => {
  expect(errorOf(() => zlib.gzipSync('', { header: { [field]: value } }))).toMatchObject({
    code,
    message: expect.stringContaining(`options.header.${field}`),
  });
});

test('readGzipHeader fails as gunzip does', () => {
  const packed = zlib.gzipSync('', { header });
  const inputs = [0, 1, 9, 12, 20].map((length) => packed.subarray(0, length));
  inputs.push(core.deflateSync('other'), memberWith(0x80, Buffer.alloc(0)));
  for (const input of inputs) {
    expect(errorOf(() => zlib.readGzipHeader(input))).toEqual(
      errorOf(() => core.gunzipSync(input)),
    );
  }
});

test('the option is ignored outside gzip compression', () => {
  expect(zlib.deflateSync('body', { header })).toEqual(zlib.deflateSync('body'));
});
