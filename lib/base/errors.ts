// Errors with the classes, codes and messages of node:zlib's.
import { inspect } from 'node:util';
import { type Message, Status } from './status';

function withCode<Kind extends Error>(error: Kind, code: string): Kind {
  // As in core, the code shows in the stack and in toString, but not in the name.
  const label = `${error.name} [${code}]`;
  error.stack = error.stack?.replace(error.name, label);
  Object.defineProperty(error, 'toString', {
    value: () => `${label}: ${error.message}`,
    configurable: true,
    writable: true,
  });
  return Object.assign(error, { code });
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'function') return `function ${value.name}`;
  if (typeof value === 'object') {
    const name = (value.constructor as { name?: string } | undefined)?.name;
    return name === undefined ? inspect(value, { depth: -1 }) : `an instance of ${name}`;
  }
  const shown = typeof value === 'string' && value.length > 28 ? `${value.slice(0, 25)}...` : value;
  return `type ${typeof value} (${inspect(shown)})`;
}

function roleOf(name: string): string {
  return name.includes('.') ? 'property' : 'argument';
}

/** `expected` completes "must be", as in "of type number". */
export function invalidType(name: string, expected: string, value: unknown): TypeError {
  const message = `The "${name}" ${roleOf(name)} must be ${expected}. Received ${describe(value)}`;
  return withCode(new TypeError(message), 'ERR_INVALID_ARG_TYPE');
}

export function invalidValue(name: string, reason: string, value: unknown): TypeError {
  const shown = inspect(value, { maxStringLength: 64, maxArrayLength: 8, depth: 0 });
  const message = `The ${roleOf(name)} '${name}' ${reason}. Received ${shown}`;
  return withCode(new TypeError(message), 'ERR_INVALID_ARG_VALUE');
}

export function outOfRange(name: string, range: string, value: unknown): RangeError {
  const isHuge = Number.isInteger(value) && Math.abs(value as number) > 2 ** 32;
  const shown = inspect(value, { numericSeparator: isHuge });
  const message = `The value of "${name}" is out of range. It must be ${range}. Received ${shown}`;
  return withCode(new RangeError(message), 'ERR_OUT_OF_RANGE');
}

export function invalidState(reason: string): Error {
  return withCode(new Error(`Invalid state: ${reason}`), 'ERR_INVALID_STATE');
}

export function inputLost(): Error {
  return invalidState('the input was shrunk or transferred while it was in use');
}

export function streamDestroyed(): Error {
  const message = 'Cannot call write after a stream was destroyed';
  return withCode(new Error(message), 'ERR_STREAM_DESTROYED');
}

export function writeAfterEnd(): Error {
  return withCode(new Error('write after end'), 'ERR_STREAM_WRITE_AFTER_END');
}

export function bindingClosed(): Error {
  return withCode(new Error('zlib binding closed'), 'ERR_INTERNAL_ASSERTION');
}

export function bufferTooLarge(limit: number): RangeError {
  const message = `Cannot create a Buffer larger than ${String(limit)} bytes`;
  return withCode(new RangeError(message), 'ERR_BUFFER_TOO_LARGE');
}

export function outputTooSmall(size: number): RangeError {
  const message = `The result does not fit in the ${String(size)} bytes of "options.output"`;
  return withCode(new RangeError(message), 'ERR_OUTPUT_TOO_SMALL');
}

export function trailingJunk(): TypeError {
  const message = 'Trailing junk found after the end of the compressed stream';
  return withCode(new TypeError(message), 'ERR_TRAILING_JUNK_AFTER_STREAM_END');
}

export function aborted(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { code: 'ABORT_ERR', name: 'AbortError' });
}

export function zlibError(message: string, errno?: number, code?: string): Error {
  return Object.assign(new Error(message), { errno, code });
}

export function unexpectedEnd(): Error {
  return zlibError('unexpected end of file', -5, 'Z_BUF_ERROR');
}

/** The error for a status above End. */
export function statusError(status: Status, message: Message, maxOutputLength: number): Error {
  switch (status) {
    case Status.DataError:
      return zlibError(message ?? 'data error', -3, 'Z_DATA_ERROR');
    case Status.MissingDictionary:
      return zlibError('Missing dictionary', 2, 'Z_NEED_DICT');
    case Status.BadDictionary:
      return zlibError('Bad dictionary', 2, 'Z_NEED_DICT');
    case Status.OutOfMemory:
      return zlibError('Out of memory', -4, 'Z_MEM_ERROR');
    case Status.OutputLimit:
      return bufferTooLarge(maxOutputLength);
    default:
      return zlibError(message ?? 'stream error', -2, 'Z_STREAM_ERROR');
  }
}
