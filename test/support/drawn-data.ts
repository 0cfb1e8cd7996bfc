// Regular data of the kinds that programs write. A seed draws every parameter of an input.
import { KiB, noise, Random } from './data';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const nameFrom = (random) =>
  String.fromCharCode(...times(random.between(3, 8), () => random.between(97, 110)));

function rowsUpTo(size, row): string {
  let rows = '';
  for (let index = 0; rows.length < size; index++) rows += row(index);
  return rows;
}

function events(random: Random, size: number): string {
  const fields = times(random.between(3, 7), () => {
    const states = times(random.between(2, 6), () => nameFrom(random));
    const value = random.pick([() => random.pick(states), () => random.below(50), (row) => row]);
    return { key: nameFrom(random), value };
  });
  const row = (index) => Object.fromEntries(fields.map(({ key, value }) => [key, value(index)]));
  return rowsUpTo(size, (index) => `${JSON.stringify(row(index))}\n`);
}

export const DRAWN: Record<string, (random: Random, size: number) => Buffer> = {
  events: (random, size) => Buffer.from(events(random, size)),
  'wide events': (random, size) => Buffer.from(events(random, size / 2), 'utf16le'),
  readings(random, size) {
    const Numbers = random.pick([Uint16Array, Int32Array, Float64Array]);
    const [spread, memory] = [random.pick([4, 30, 500]), random.below(2)];
    let reading = 0;
    const next = () => (reading = memory * reading + random.below(spread));
    return Buffer.from(Numbers.from(times(size / Numbers.BYTES_PER_ELEMENT, next)).buffer);
  },
  flags(random, size) {
    const [width, odds] = [random.between(20, 600), random.pick([4, 25, 120])];
    const flag = () => (random.below(odds) === 0 ? 'y' : 'n');
    return Buffer.from(rowsUpTo(size, (index) => `${index};${times(width, flag).join(';')}\n`));
  },
  pixels(random, size) {
    const [width, band] = [random.between(150, 900), random.between(5, 50)];
    const inks = times(random.between(2, 5), (ink) => noise(4, random.below(1000) + ink));
    const slant = random.below(3);
    const inkAt = (at) => Math.floor(((at % width) + slant * Math.floor(at / width)) / band);
    return Buffer.concat(times(size / 4, (at) => inks[inkAt(at) % inks.length]));
  },
  revisions(random, size) {
    const [letters, odds] = [random.pick([4, 64]), random.pick([200, 5000])];
    const original = noise(random.between(500, 25_000), letters).map((byte) => byte % letters);
    const revised = (byte) => (random.below(odds) === 0 ? random.below(letters) : byte);
    return Buffer.alloc(size, original).map(revised) as Buffer;
  },
};

export function draw(kind: string, seed: number): Buffer {
  const random = new Random(seed + 1);
  return DRAWN[kind](random, random.pick([12, 48, 160]) * KiB);
}
