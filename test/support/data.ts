// Seeded test inputs.
import { createHash } from 'node:crypto';

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** A xorshift generator, so that a failure repeats from its seed. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  below(limit: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  between(min: number, max: number): number {
    return min + this.below(max - min + 1);
  }

  /** From 1 to `max`, with every order of magnitude about as likely. */
  size(max: number): number {
    return Math.ceil(max ** (this.below(1001) / 1000) - 1e-6);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }
}

function noiseFrom(random: Random, size: number, alphabet = 256): Buffer {
  const bytes = Buffer.alloc(size);
  for (let i = 0; i < size; i++) bytes[i] = random.below(alphabet);
  return bytes;
}

function fillWith(size: number, nextPiece: () => Buffer): Buffer {
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size;) at += nextPiece().copy(bytes, at);
  return bytes;
}

const vocabulary = new Random(0);
const WORDS = Array.from({ length: 2000 }, () => {
  const letters = noiseFrom(vocabulary, vocabulary.between(2, 11), 26).map((n) => n + 97);
  return Buffer.concat([letters, Buffer.from(vocabulary.pick([' ', ' ', ' ', ', ', '.\n']))]);
});

const PURE_KINDS = {
  text: (random, size) => fillWith(size, () => WORDS[random.size(WORDS.length) - 1]),
  noise: (random, size) => noiseFrom(random, size),
  fewSymbols: (random, size) => noiseFrom(random, size, random.between(2, 5)),
  runs: (random, size) => fillWith(size, () => Buffer.alloc(random.size(3000), random.below(256))),
  periodic: (random, size) => Buffer.alloc(size, noiseFrom(random, random.size(600))),
  /** Noise that comes back later, often from just inside or outside the window. */
  echoes(random, size) {
    const bytes = noiseFrom(random, size);
    for (let at = random.size(70_000); at < size; at += random.size(50_000)) {
      const distance = random.below(2) ? random.between(32_400, 32_900) : random.size(40_000);
      if (distance <= at) at += bytes.copy(bytes, at, at - distance, at);
    }
    return bytes;
  },
  /** Frequencies that halve from symbol to symbol, which call for codes longer than allowed. */
  skewed: (random, size) => noiseFrom(random, size, 1).map(() => Math.clz32(random.below(2 ** 32))),
};

export const KINDS = {
  ...PURE_KINDS,
  mixed: (random, size) =>
    fillWith(size, () => random.pick(Object.values(PURE_KINDS))(random, random.size(90_000))),
};

export const text = (size: number, seed = 1): Buffer => KINDS.text(new Random(seed), size);
export const noise = (size: number, seed = 1): Buffer => KINDS.noise(new Random(seed), size);

export function split(data: Buffer, size: number): Buffer[] {
  const count = Math.ceil(data.length / size);
  return Array.from({ length: count }, (_, i) => data.subarray(i * size, (i + 1) * size));
}

export function cut(random: Random, data: Buffer): Buffer[] {
  const most = Math.max(random.size(data.length + 1), Math.ceil(data.length / 50));
  const pieces = [];
  for (let at = 0; at < data.length;) pieces.push(data.subarray(at, (at += random.size(most))));
  return pieces;
}

/** Stands for the bytes in an assertion, which is quick and keeps a failure readable. */
export function digest(bytes: Uint8Array): string {
  return `${bytes.length} bytes, ${createHash('sha1').update(bytes).digest('hex')}`;
}
