// Compares quickflate with node:zlib and other libraries. `--help` tells how.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { allCases, isMemoryCase } from './compare/cases.mjs';
import { drawCharts } from './compare/charts.mjs';
import { contenders, PEER_NAMES } from './compare/contenders.mjs';
import { loadCorpus } from './compare/corpus.mjs';
import { measure } from './compare/measure.mjs';
import { compare, geometricMean } from './compare/statistics.mjs';

const DEFAULTS = {
  rounds: '8',
  ms: '50',
  engines: 'auto,zlib',
  peers: '',
  against: '',
  out: 'bench-results',
};

const HELP = `Usage: npm run bench -- [--corpus DIR] [--list] [FILTER...] [key=value...]

A case runs if its name, such as "sync gzip-6 mix 1 KiB", matches every FILTER (a regular
expression). --list prints the names. --corpus uses the files in DIR in place of the built-in data.

  rounds=${DEFAULTS.rounds}            turns for each contender, at least 2
  ms=${DEFAULTS.ms}               length of a turn
  engines=${DEFAULTS.engines}   quickflate's engines
  peers=              all, or some of ${PEER_NAMES.join(',')}
                      (libdeflate and isal need the packages libdeflate-dev and libisal-dev)
  against=DIR         another built checkout, which is also compared with this one
  out=${DEFAULTS.out}   folder for results.csv and the charts`;

function readSettings(pairs) {
  const given = Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/s, 2)));
  const unknown = Object.keys(given).find((key) => !Object.hasOwn(DEFAULTS, key));
  if (unknown !== undefined) throw new Error(`there is no setting "${unknown}"`);
  const { rounds, ms, engines, peers, against, out } = { ...DEFAULTS, ...given };
  if (!(Number(rounds) >= 2 && Number(ms) > 0))
    throw new Error('rounds must be at least 2, and ms above 0');
  const list = (text) => text.split(',').filter(Boolean);
  return {
    rounds: Number(rounds),
    ms: Number(ms),
    engines: list(engines),
    peers: peers === 'all' ? PEER_NAMES : list(peers),
    against,
    out,
  };
}

function rowsOf(job, plain, results) {
  const [base] = results;
  const plainBytes = plain.reduce((sum, data) => sum + data.length, 0);
  return results.map(({ name, samples, compressed }) => ({
    ...job,
    contender: name,
    mbPerSecond: isMemoryCase(job) ? '' : plainBytes / geometricMean(samples) / 1e3,
    peakMiB: isMemoryCase(job) ? geometricMean(samples) / 1024 : '',
    ...(name === base.name ? { ratio: 1, low: 1, high: 1, p: 1 } : compare(base.samples, samples)),
    percent: (100 * compressed) / plainBytes,
    sizeRatio: compressed / base.compressed,
  }));
}

const verdict = ({ ratio, low, high, p }) =>
  `${ratio.toFixed(2).padStart(6)}x  [${low.toFixed(2)}, ${high.toFixed(2)}]  p=${p.toPrecision(1)}`;

function print(job, rows, results) {
  console.log(job.name);
  for (const row of rows) {
    const amount = isMemoryCase(job)
      ? `${row.peakMiB.toFixed(0)} MiB `
      : `${row.mbPerSecond.toFixed(0)} MB/s`;
    const against = row === rows[0] ? '' : verdict(row);
    console.log(
      `  ${row.contender.padEnd(12)}${amount.padStart(11)}  size ${row.sizeRatio.toFixed(3)}${against}`,
    );
  }
  const [ours, other] = ['quickflate', 'other build'].map((name) =>
    results.find((result) => result.name === name),
  );
  if (ours && other)
    console.log(
      `  ${'this build against the other'.padEnd(35)}${verdict(compare(other.samples, ours.samples))}`,
    );
}

function csvOf(rows) {
  const cell = (value) => {
    if (typeof value === 'number') return Number.isInteger(value) ? value : value.toPrecision(5);
    return `"${value.replaceAll('"', '""')}"`;
  };
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((cells) => `${cells.map(cell).join(',')}\n`)
    .join('');
}

function showProgress(text) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

async function main() {
  const { values: flags, positionals } = parseArgs({
    allowPositionals: true,
    options: { corpus: { type: 'string' }, list: { type: 'boolean' }, help: { type: 'boolean' } },
  });
  if (flags.help) return console.log(HELP);
  const isSetting = (word) => /^\w+=/.test(word);
  const settings = readSettings(positionals.filter(isSetting));
  const filters = positionals.filter((word) => !isSetting(word)).map((word) => new RegExp(word));
  const corpus = loadCorpus(flags.corpus);
  const jobs = allCases(corpus.kinds).filter(({ name }) =>
    filters.every((filter) => filter.test(name)),
  );
  if (jobs.length === 0) throw new Error('no case matches; --list prints them all');
  if (flags.list) return console.log(jobs.map(({ name }) => name).join('\n'));

  const everyone = contenders(settings);
  console.log(
    `Node ${process.version}, ${os.cpus()[0]?.model}, ${os.availableParallelism()} cores. Ratios are to core, with 95% intervals.`,
  );
  fs.mkdirSync(settings.out, { recursive: true });
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'quickflate-bench-'));
  const rows = [];
  try {
    for (const [index, job] of jobs.entries()) {
      showProgress(`${index + 1} of ${jobs.length}: ${job.name}`);
      const plain = corpus.inputs(job.data, job.size);
      const entrants = everyone.filter(({ takes }) => takes?.(job) ?? true);
      const results = await measure(job, plain, entrants, { ...settings, folder });
      const added = rowsOf(job, plain, results);
      showProgress('');
      print(job, added, results);
      rows.push(...added);
      fs.writeFileSync(path.join(settings.out, 'results.csv'), csvOf(rows));
    }
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
  await drawCharts(rows, settings.out);
  console.log(`The CSV and the charts are in ${settings.out}`);
}

try {
  await main();
} catch (error) {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
}
