// Checks of single values, by core's rules.
import { types } from 'node:util';
import { invalidType, invalidValue, outOfRange } from './errors';

export const BINARY_TYPES = 'an instance of Buffer, TypedArray, DataView, or ArrayBuffer';

/** A number with its fraction dropped. Undefined and NaN give the default. */
export function numberOr(
  fallback: number,
  value: unknown,
  name: string,
  min: number,
  max: number,
): number {
  // Most options are absent, and V8 inlines only so much.
  return value === undefined ? fallback : givenNumberOr(fallback, value, name, min, max);
}

function givenNumberOr(
  fallback: number,
  value: unknown,
  name: string,
  min: number,
  max: number,
): number {
  if (Number.isNaN(value)) return fallback;
  if (typeof value !== 'number') throw invalidType(name, 'of type number', value);
  if (!Number.isFinite(value)) throw outOfRange(name, 'a finite number', value);
  if (value < min || value > max) {
    const upper = max === Infinity ? '' : ` and <= ${String(max)}`;
    throw outOfRange(name, `>= ${String(min)}${upper}`, value);
  }
  return Math.trunc(value) + 0;
}

export function integer(value: unknown, name: string, min: number, max: number): number {
  if (typeof value !== 'number') throw invalidType(name, 'of type number', value);
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < min || value > max) {
    throw outOfRange(name, `>= ${String(min)} && <= ${String(max)}`, value);
  }
  return value;
}

/** Undefined is false. */
export function flag(value: unknown, name: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw invalidType(name, 'of type boolean', value);
}

export function oneOf<Choice extends string>(
  value: unknown,
  name: string,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const list = choices.map((choice) => `'${choice}'`).join(', ');
  throw invalidValue(name, `must be one of: ${list}`, value);
}

export function checkFunction(value: unknown, name: string): void {
  if (typeof value !== 'function') throw invalidType(name, 'of type function', value);
}

/** As in core, nothing and anything that looks like a signal will do. */
export function checkSignal(value: unknown, name: string): void {
  if (!value || (typeof value === 'object' && 'aborted' in value && 'addEventListener' in value))
    return;
  throw invalidType(name, 'an instance of AbortSignal', value);
}

/** A view of the bytes of any binary value, or undefined for anything else. */
export function asBytes(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) {
    if (types.isUint8Array(value)) return value;
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  return types.isAnyArrayBuffer(value) ? new Uint8Array(value) : undefined;
}

export function binary(value: unknown, name: string): Uint8Array {
  const bytes = asBytes(value);
  if (bytes === undefined) throw invalidType(name, BINARY_TYPES, value);
  return bytes;
}

export function inputBytes(value: unknown, name: string, binaryTypes = BINARY_TYPES): Uint8Array {
  const bytes = typeof value === 'string' ? Buffer.from(value) : asBytes(value);
  if (bytes === undefined) throw invalidType(name, `of type string or ${binaryTypes}`, value);
  return bytes;
}
