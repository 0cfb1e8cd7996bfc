// Reduces what a call did to plain values, so that two implementations can be compared.
import { once } from 'node:events';
import core from 'node:zlib';
import { digest } from './data';

const { Z_FULL_FLUSH } = core.constants;

export function factsOf(error) {
  const { name, code, errno, message } = error;
  return { class: error.constructor.name, name, code, errno, message };
}

const summary = (value) => (value instanceof Uint8Array ? digest(value) : value);

export function outcome(action) {
  try {
    return { value: summary(action()) };
  } catch (error) {
    return { error: factsOf(error) };
  }
}

export function settled(promise) {
  return promise.then(
    (value) => ({ value: summary(value) }),
    (error) => ({ error: factsOf(error) }),
  );
}

export function errorOf(action) {
  return outcome(action).error;
}

/** Writes the chunks, ends the stream and gives all its output. */
export async function through(stream, chunks): Promise<Buffer> {
  for (const chunk of chunks) stream.write(chunk);
  return Buffer.concat(await stream.end().toArray());
}

/** Like `through`, but each write waits for the one before, so that none are joined. */
export async function trickle(stream, chunks): Promise<Buffer> {
  const queue = [...chunks];
  const next = () => (queue.length > 0 ? stream.write(queue.shift(), next) : stream.end());
  next();
  return Buffer.concat(await stream.toArray());
}

export const flushed = (stream, kind = Z_FULL_FLUSH) =>
  new Promise((resolve) => stream.flush(kind, resolve));

/** All that waits to be read. Node 26's `read()` gives only the first chunk. */
export function buffered(stream): Buffer {
  const chunks = [];
  for (let chunk; (chunk = stream.read()) !== null;) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** As they were emitted. Reading the stream would join them. */
export async function chunksOf(stream) {
  const chunks = [];
  await once(
    stream.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  return chunks;
}
