// Prints the tier, and what it makes of every kind of data at every level and many sizes.
import zlib from 'quickflate';
import { digest, KINDS, Random, text } from '../../support/data';
import { FORMATS } from '../../support/formats';

const dictionary = text(20_000, 9);
const digests = {};
for (const [seed, kind] of Object.keys(KINDS).entries()) {
  const random = new Random(seed);
  const data = KINDS[kind](random, 300_000);
  for (let level = 1; level <= 9; level++) {
    for (const most of [40, 400, 4000, 20_000, 70_000, data.length]) {
      const input = data.subarray(-random.between(most / 2, most));
      const { format } = random.pick(FORMATS);
      const options = { format, level, engine: 'fast' };
      if (random.below(4) === 0) options.dictionary = dictionary;
      if (random.below(4) === 0) options.windowBits = random.between(9, 14);
      if (random.below(4) === 0) options.memLevel = random.between(1, 9);
      const deflater = new zlib.Deflater(options);
      const at = random.below(input.length);
      const first = deflater.push(input.subarray(0, at), random.pick([0, 0, 2]));
      const packed = Buffer.concat([first, deflater.end(input.subarray(at))]);
      deflater.close();
      digests[`${input.length} bytes of ${kind} at level ${level}`] = digest(packed);
    }
  }
}
console.log(JSON.stringify({ cpu: zlib.versions.cpu, digests }));
