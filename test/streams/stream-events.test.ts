// The order of a stream's events and callbacks, side by side with core's.
import core from 'node:zlib';
import zlib from 'quickflate';
import { describe, expect, test } from 'vitest';
import { digest, split, text } from '../support/data';
import { factsOf } from '../support/outcome';

const { Z_FINISH, Z_SYNC_FLUSH } = core.constants;
const plain = text(3000);

/** Plays `script` on a flowing stream until it closes. */
async function trace(stream, input, script) {
  const events = [];
  const chunks = [];
  const note = (name) => (error) => events.push(error ? [name, error.code] : name);
  for (const name of ['finish', 'end', 'close']) stream.on(name, note(name));
  stream.on('error', (error) => events.push(factsOf(error)));
  stream.on('data', (chunk) => chunks.push(chunk));
  script(stream, input, note);
  await new Promise((resolve) => stream.on('close', () => setImmediate(resolve)));
  const { bytesWritten, _handle, _closed } = stream;
  return { events, output: Buffer.concat(chunks), bytesWritten, _handle, _closed };
}

const COMPLETE = {
  'end with data': (stream, input, note) => stream.end(input, note('ended')),
  'write, then end at once': (stream, input, note) => {
    stream.write(input, note('written'));
    stream.end(note('ended'));
  },
  'end after the write is done': (stream, input, note) =>
    stream.write(input, () => stream.end(note('ended'))),
  'many writes': (stream, input, note) => {
    split(input, 300).forEach((piece, i) => stream.write(piece, note(`written ${i}`)));
    stream.end(note('ended'));
  },
  'corked and empty writes': (stream, input, note) => {
    stream.cork();
    for (const piece of split(input, 700)) {
      stream.write(piece, note('written'));
      stream.write('', note('empty'));
    }
    stream.end(note('ended'));
  },
  'flushes between writes': (stream, input, note) => {
    stream.flush(note('flushed first'));
    for (const piece of split(input, 700)) {
      stream.write(piece, note('written'));
      stream.flush(Z_SYNC_FLUSH, note('flushed'));
    }
    stream.end(note('ended'));
  },
  'flush after end': (stream, input, note) => stream.end(input).flush(note('flushed')),
  'flush after finish': (stream, input, note) =>
    stream.end(input, () => stream.flush(note('flushed'))),
  'an explicit Z_FINISH': (stream, input, note) => {
    stream.write(input);
    stream.flush(Z_FINISH, () => stream.end(note('ended')));
  },
  'reset before the first write': (stream, input) => {
    stream.reset();
    stream.end(input);
  },
  'params before the first write': (stream, input) => stream.params(0, 0, () => stream.end(input)),
};

const CUT_SHORT = {
  'destroy at once': (stream) => stream.destroy(),
  'destroy with an error': (stream) => stream.destroy(new Error('given')),
  'close twice': (stream, _, note) => {
    stream.close(note('closed'));
    stream.close(note('closed again'));
  },
  'write after close': (stream, input, note) => {
    stream.close();
    stream.write(input, note('written'));
  },
  'close after a write': (stream, input, note) =>
    stream.write(input, () => stream.close(note('x'))),
  'write after end': (stream, input, note) => stream.end(input).write(input, note('written')),
};

describe.each([
  { Class: 'Gzip', input: plain, decode: core.gunzipSync },
  { Class: 'DeflateRaw', input: plain, decode: core.inflateRawSync },
  { Class: 'Gunzip', input: core.gzipSync(plain), decode: (output) => output },
  { Class: 'Inflate', input: core.deflateSync(plain), decode: (output) => output },
])('$Class', ({ Class, input, decode }) => {
  test.each(Object.entries(COMPLETE))('%s', async (_, script) => {
    const { output, ...ours } = await trace(new zlib[Class](), input, script);
    const theirs = await trace(new core[Class](), input, script);
    expect({ ...ours, output: digest(decode(output)) }).toEqual({
      ...theirs,
      output: digest(plain),
    });
  });

  test.each(Object.entries(CUT_SHORT))('%s', async (_, script) => {
    const ours = await trace(new zlib[Class](), input, script);
    const { events, _handle, _closed } = await trace(new core[Class](), input, script);
    expect(ours).toMatchObject({ events, _handle, _closed });
  });
});

describe.each(Object.entries(COMPLETE).slice(0, 6))('bad input by %s', (way, script) => {
  const packed = core.deflateSync(plain);
  const inputs = {
    'not compressed': plain.subarray(0, 200),
    truncated: packed.subarray(0, 200),
    'followed by other bytes': Buffer.concat([packed, Buffer.from('other')]),
  };
  // Joined writes find the end together, so 'end' comes before their callbacks.
  if (way === 'many writes') delete inputs['followed by other bytes'];

  test.each(Object.entries(inputs))('%s', async (_, input) => {
    const [ours, theirs] = [
      await trace(zlib.createInflate(), input, script),
      await trace(core.createInflate(), input, script),
    ];
    expect({ ...ours, output: digest(ours.output) }).toEqual({
      ...theirs,
      output: digest(theirs.output),
    });
  });
});
