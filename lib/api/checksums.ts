import { UNLIMITED } from '../base/constants';
import { invalidType } from '../base/errors';
import { addon } from '../binding/native';
import { asBytes, integer } from '../base/validate';

type ChecksumInput = string | NodeJS.ArrayBufferView;

function bytesOf(data: unknown): Uint8Array {
  if (typeof data === 'string') return Buffer.from(data);
  const bytes = ArrayBuffer.isView(data) ? asBytes(data) : undefined;
  if (bytes) return bytes;
  const expected = 'of type string or an instance of Buffer, TypedArray, or DataView';
  throw invalidType('data', expected, data);
}

function checksum(value: unknown, name: string): number {
  return integer(value, name, 0, 0xffffffff);
}

function pieces(first: unknown, second: unknown, length: unknown): [number, number, number] {
  return [
    checksum(first, 'first'),
    checksum(second, 'second'),
    integer(length, 'secondLength', 0, UNLIMITED),
  ];
}

/** The CRC-32 of `data`, going on from `value`. */
export function crc32(data: ChecksumInput, value = 0): number {
  return addon.crc32(bytesOf(data), checksum(value, 'value'));
}

/** The Adler-32 of `data`, going on from `value`. */
export function adler32(data: ChecksumInput, value = 1): number {
  return addon.adler32(bytesOf(data), checksum(value, 'value'));
}

/** The CRC-32 of two pieces together, from theirs and the length of the second. */
export function crc32Combine(first: number, second: number, secondLength: number): number {
  return addon.crc32Combine(...pieces(first, second, secondLength));
}

/** The Adler-32 of two pieces together, from theirs and the length of the second. */
export function adler32Combine(first: number, second: number, secondLength: number): number {
  return addon.adler32Combine(...pieces(first, second, secondLength));
}
