// Times hostile inputs beside node:zlib at two sizes. Fails if one takes over twice core's time,
// or if its time for each byte more than doubles with the size.
import { cpus } from 'node:os';
import core from 'node:zlib';
import zlib from 'quickflate';
import { readArguments } from './arguments.mjs';
import { FLOODS } from './worst-case/floods.mjs';
import { HARD_TO_MATCH } from './worst-case/hard-to-match.mjs';

const MAX_RATIO = 2;
const MAX_GROWTH = 2;
const SCALE = 4;
const FLOOD_SIZE = 2 ** 19;
const PLAIN_SIZE = 2 ** 17;

const { flags, pick } = readArguments(
  'bench:worst-case',
  'Times hostile inputs beside node:zlib.',
  {
    rounds: { value: 'N', default: '11', least: 1, help: 'turns for each contender' },
    engine: { value: 'NAME', default: 'fast', help: "quickflate's engine" },
  },
);
const { engine, rounds } = flags;

const decoding = Object.entries(FLOODS).map(([name, { method, make }]) => ({
  name,
  size: FLOOD_SIZE,
  make,
  run: (module, input) => module[method](input, { engine }),
  isRight: (input, ours, theirs) => ours.equals(theirs),
}));
const encoding = Object.entries(HARD_TO_MATCH).flatMap(([name, make]) =>
  [1, 2, 3, 6, 9].map((level) => ({
    name: `level ${level}: ${name}`,
    size: PLAIN_SIZE,
    make,
    run: (module, input) => module.deflateRawSync(input, { engine, level }),
    isRight: (input, ours) => core.inflateRawSync(ours).equals(input),
  })),
);

function timed(action) {
  const start = performance.now();
  return { result: action(), ms: performance.now() - start };
}

/** Sizes and contenders take turns, so that noise hits all alike. The best times count. */
function measure({ name, size, make, run, isRight }) {
  const trials = [size, SCALE * size].map((bytes) => ({
    input: make(bytes),
    ours: Infinity,
    theirs: Infinity,
  }));
  for (let round = 0; round < rounds; round++) {
    for (const trial of trials) {
      const { input } = trial;
      const ours = timed(() => run(zlib, input));
      trial.ours = Math.min(trial.ours, ours.ms);
      // Core takes seconds on some inputs, where more runs would not change the verdict.
      if (round > 1 && trial.theirs > 20 * trial.ours) continue;
      const theirs = timed(() => run(core, input));
      trial.theirs = Math.min(trial.theirs, theirs.ms);
      if (round === 0 && !isRight(input, ours.result, theirs.result))
        throw new Error(`Wrong result for ${name}`);
    }
  }
  return trials.map(({ input, ours, theirs }) => ({
    ratio: ours / theirs,
    perByte: ours / input.length,
  }));
}

const cases = pick([...decoding, ...encoding]);
const rounded = (number) => Number(number.toPrecision(2));
const rows = {};
const failures = [];
for (const each of cases) {
  const [small, large] = measure(each);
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
