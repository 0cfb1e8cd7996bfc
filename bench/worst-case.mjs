// Times hostile inputs beside node:zlib at two sizes. Fails if one takes over twice core's time,
// or if its time for each byte more than doubles with the size.
// Usage: node bench/worst-case.mjs [--rounds N] [--only PATTERN] [--engine NAME]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import core from 'node:zlib';
import zlib from 'quickflate';
import { FLOODS } from './worst-case/floods.mjs';
import { HARD_TO_MATCH } from './worst-case/hard-to-match.mjs';

const MAX_RATIO = 2;
const MAX_GROWTH = 2;
const SCALE = 4;
const FLOOD_SIZE = 2 ** 19;
const PLAIN_SIZE = 2 ** 17;

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
    engine: { type: 'string', default: 'fast' },
  },
});
const { engine } = values;
const rounds = Number(values.rounds);
if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds must be 1 or more');

const decoding = Object.entries(FLOODS).map(([name, { method, make }]) => ({
  name,
  size: FLOOD_SIZE,
  make,
  run: (module, input) => module[method](input, { engine }),
  isRight: (input, ours, theirs) => ours.equals(theirs),
}));
const encoding = Object.entries(HARD_TO_MATCH).flatMap(([name, make]) =>
  [1, 6, 9].map((level) => ({
    name: `level ${level}: ${name}`,
    size: PLAIN_SIZE,
    make,
    run: (module, input) => module.deflateRawSync(input, { engine, level }),
    isRight: (input, ours) => core.inflateRawSync(ours).equals(input),
  })),
);

/** The two take turns, and the best time of each counts. */
function measure({ name, make, run, isRight }, size) {
  const input = make(size);
  const [best, results] = [[Infinity, Infinity], []];
  for (let round = 0; round < rounds; round++) {
    for (const [i, module] of [zlib, core].entries()) {
      // Core needs seconds for some inputs, and one such run is exact enough.
      if (module === core && round > 0 && best[i] > 200) continue;
      const start = performance.now();
      results[i] = run(module, input);
      best[i] = Math.min(best[i], performance.now() - start);
    }
  }
  if (!isRight(input, ...results)) throw new Error(`Wrong result for ${name}`);
  return { ratio: best[0] / best[1], perByte: best[0] / input.length };
}

const cases = [...decoding, ...encoding].filter(({ name }) => new RegExp(values.only).test(name));
if (cases.length === 0) throw new Error('--only matches no input');
const rounded = (number) => Number(number.toPrecision(2));
const rows = {};
const failures = [];
for (const each of cases) {
  const [small, large] = [each.size, SCALE * each.size].map((size) => measure(each, size));
  const growth = large.perByte / small.perByte;
  rows[each.name] = {
    'time / core': rounded(small.ratio),
    [`at ${SCALE}x the size`]: rounded(large.ratio),
    'growth per byte': rounded(growth),
    'input MB/s': rounded(1e-3 / large.perByte),
  };
  if (Math.max(small.ratio, large.ratio) > MAX_RATIO) failures.push(`Too slow: ${each.name}`);
  if (growth > MAX_GROWTH) failures.push(`Not linear: ${each.name}`);
}

console.log(
  `Engine ${engine} (${zlib.versions.cpu}), Node ${process.version}, ${cpus()[0]?.model}`,
);
console.table(rows);
for (const failure of failures) console.error(failure);
process.exitCode = failures.length > 0 ? 1 : 0;
