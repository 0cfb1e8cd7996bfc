// Inputs that offer a match finder many candidates that fail late, or that defeat it.
import { createHash } from 'node:crypto';

const noise = (size) => createHash('shake256', { outputLength: size }).update('seed').digest();
const letters = (count) => (size) => noise(size).map((byte) => 97 + (byte % count));

/** Records that share their first `shared` bytes, and end in `own` random ones. */
const records = (shared, own) => (size) =>
  noise(size).map((byte, i) => (i % (shared + own) < shared ? i % (shared + own) : byte));

/** Has ever longer repeats, at ever more distances. */
function fibonacciWord(size) {
  let [shorter, word] = ['a', 'ab'];
  while (word.length < size) [shorter, word] = [word, word + shorter];
  return Buffer.from(word.slice(0, size));
}

/** Noise with a short repeat now and then, so that the search can never be given up. */
function rareRepeats(size) {
  const bytes = noise(size);
  for (let at = 500; at < size; at += 500) bytes.copy(bytes, at, at - 400, at - 380);
  return bytes;
}

export const HARD_TO_MATCH = {
  'two letters': letters(2),
  'four letters': letters(4),
  'sixteen letters': letters(16),
  'shared 4-byte prefixes': records(4, 2),
  'shared 8-byte prefixes': records(8, 2),
  'shared 40-byte prefixes': records(40, 1),
  'shared 250-byte prefixes': records(250, 2),
  'broken runs': (size) => noise(size).map((byte) => (byte < 4 ? 1 + byte : 0)),
  'Fibonacci word': fibonacciWord,
  zeros: (size) => Buffer.alloc(size),
  'period of 32,769': (size) => Buffer.alloc(size, noise(32_769)),
  'noise with rare repeats': rareRepeats,
  noise,
};
