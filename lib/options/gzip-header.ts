// Writes and reads the fields of a gzip header (RFC 1952, section 2.3).
import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import { invalidType, invalidValue, outOfRange, statusError, unexpectedEnd } from '../base/errors';
import { GZIP_MAGIC } from '../base/members';
import { Status } from '../base/status';
import { addon, type RawGzipHeader } from '../binding/native';
import type { BinaryInput, GzipHeader, GzipHeaderOptions } from '../base/types';
import { binary, integer } from '../base/validate';

const MAX_FIELD_LENGTH = 65535;
const HAS_EXTRA = 0x04;
const HAS_NAME = 0x08;
const HAS_COMMENT = 0x10;
const UNIX = 3;
const HUFFMAN_ONLY = 2;

function limited(bytes: Uint8Array, name: string): Uint8Array {
  if (bytes.length <= MAX_FIELD_LENGTH) return bytes;
  throw outOfRange(name, `at most ${String(MAX_FIELD_LENGTH)} bytes long`, bytes.length);
}

// The RFC asks for Latin-1, but GNU gzip stores and restores a name's bytes, which today are UTF-8.
function encodeText(text: unknown, name: string): Uint8Array[] {
  if (text === undefined) return [];
  if (typeof text !== 'string') throw invalidType(name, 'of type string', text);
  if (text.includes('\0')) throw invalidValue(name, 'must be a string without null bytes', text);
  if (/\p{Surrogate}/u.test(text)) throw invalidValue(name, 'must be well-formed Unicode', text);
  return [limited(Buffer.from(text), name), Uint8Array.of(0)];
}

function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

function encodeExtra(extra: unknown, name: string): Uint8Array[] {
  if (extra === undefined) return [];
  const bytes = limited(binary(extra, name), name);
  return [Uint8Array.of(bytes.length & 0xff, bytes.length >> 8), bytes];
}

function secondsOf(time: unknown, name: string): number {
  if (time === undefined) return 0;
  if (!types.isDate(time)) throw invalidType(name, 'an instance of Date', time);
  const seconds = Math.floor(time.getTime() / 1000);
  if (seconds >= 0 && seconds < 2 ** 32) return seconds;
  throw outOfRange(name, 'from 1970-01-01 to 2106-02-07', time);
}

/** The XFL byte, as zlib sets it. */
function extraFlags(level: number, strategy: number): number {
  if (level === 9) return 2;
  return level === 0 || level === 1 || strategy >= HUFFMAN_ONLY ? 4 : 0;
}

export function encodeGzipHeader(header: unknown, level: number, strategy: number): Uint8Array {
  if (typeof header !== 'object' || header === null) {
    throw invalidType('options.header', 'of type object', header);
  }
  const { name, comment, mtime, extra, os = UNIX } = header as GzipHeaderOptions;
  const fixed = Buffer.from([...GZIP_MAGIC, 8, 0, 0, 0, 0, 0, extraFlags(level, strategy), 0]);
  fixed[3] =
    (extra === undefined ? 0 : HAS_EXTRA) |
    (name === undefined ? 0 : HAS_NAME) |
    (comment === undefined ? 0 : HAS_COMMENT);
  fixed.writeUInt32LE(secondsOf(mtime, 'options.header.mtime'), 4);
  fixed[9] = integer(os, 'options.header.os', 0, 255);
  return Buffer.concat([
    fixed,
    ...encodeExtra(extra, 'options.header.extra'),
    ...encodeText(name, 'options.header.name'),
    ...encodeText(comment, 'options.header.comment'),
  ]);
}

export function decodeGzipHeader(raw: RawGzipHeader): GzipHeader {
  const header: GzipHeader = { os: raw.os };
  if (raw.name) header.name = decodeText(raw.name);
  if (raw.comment) header.comment = decodeText(raw.comment);
  if (raw.mtime !== 0) header.mtime = new Date(raw.mtime * 1000);
  if (raw.extra) header.extra = raw.extra;
  return header;
}

/** The header at the start of `buffer`. Throws what `gunzip` would if it is damaged or cut short. */
export function readGzipHeader(buffer: BinaryInput): GzipHeader {
  const parsed = addon.parseGzipHeader(binary(buffer, 'buffer'));
  if (parsed === undefined) throw unexpectedEnd();
  if (typeof parsed === 'string') throw statusError(Status.DataError, parsed, 0);
  return decodeGzipHeader(parsed);
}
