// Kinds of data that users compress: real files from pinned packages, and generated look-alikes.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import core from 'node:zlib';
import { ROOT } from './child';
import { KiB, noise, Random, text } from './data';

const SIZE = 300 * KiB;
const installed = (name) => readFileSync(path.join(ROOT, 'node_modules', name));
const dataset = (name) => installed(`vega-datasets/data/${name}`);

/** What the image's encoder gave to zlib. */
function scanlinesOf(png: Buffer): Buffer {
  const parts = [];
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at)) {
    const isData = png.toString('latin1', at + 4, at + 8) === 'IDAT';
    if (isData) parts.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  }
  return core.inflateSync(Buffer.concat(parts));
}

function linesOf(line: (index: number, random: Random) => string): Buffer {
  const random = new Random(1);
  let lines = '';
  for (let index = 0; lines.length < SIZE; index++) lines += line(index, random);
  return Buffer.from(lines);
}

function stackTraces(): Buffer {
  const random = new Random(2);
  const frame = () =>
    `    at Module${random.below(40)}.run (/srv/app/lib/part${random.below(30)}.js:${random.below(900)}:${random.below(60)})\n`;
  const traces = Array.from({ length: 6 }, () => Array.from({ length: 12 }, frame).join(''));
  return linesOf((index, own) => `${1e9 + 37 * index} Error: request failed\n${own.pick(traces)}`);
}

/** So many traces share so few frames that the nearest of any is a poor source. */
function similarTraces(): Buffer {
  const random = new Random(3);
  const frame = () =>
    `    at com.example.Layer${random.below(6)}.call(Layer.java:${11 * random.below(4)})\n`;
  const traces = Array.from({ length: 80 }, () => Array.from({ length: 14 }, frame).join(''));
  return linesOf((index, own) => `ERROR ${index}\n${own.pick(traces)}`);
}

export function risingIntegers(): Buffer {
  const random = new Random(4);
  let value = 1e6;
  return Buffer.from(
    Int32Array.from({ length: SIZE / 4 }, () => (value += random.below(20))).buffer,
  );
}

function flatBitmap(): Buffer {
  const random = new Random(1);
  const palette = Array.from({ length: 40 }, (_, seed) => noise(3, seed));
  const runs = Array.from({ length: 3000 }, () =>
    Buffer.alloc(3 * random.between(1, random.pick([12, 12, 12, 200])), random.pick(palette)),
  );
  return Buffer.concat(runs);
}

/** Its links give matches many candidates, but most of the saving is in hashes that come twice. */
export function changelog(): Buffer {
  const words = String(text(20_000, 5)).split(/\W+/).slice(0, 30);
  const project = 'https://example.com/a-team/its-project';
  return linesOf((index, random) => {
    const commit = noise(5, index).toString('hex');
    const subject = Array.from({ length: 4 }, () => random.pick(words)).join(' ');
    const pull = random.between(40_000, 49_999);
    return `* [[\`${commit}\`](${project}/commit/${commit})] - ${subject} [#${pull}](${project}/pull/${pull})\n`;
  });
}

const cutToSize = (kinds: Record<string, Buffer>) =>
  Object.entries(kinds).map(([name, data]) => ({ name, data: data.subarray(0, SIZE) }));

export const REAL_FILES = cutToSize({
  'JSON records': dataset('movies.json'),
  'JSON coordinates': dataset('us-10m.json'),
  CSV: dataset('zipcodes.csv'),
  'binary columns': dataset('flights-200k.arrow'),
  'PNG scanlines': scanlinesOf(dataset('ffox.png')),
  JavaScript: installed('vega/build/vega.js'),
  'minified JavaScript': installed('vega/build/vega.min.js'),
  'UTF-16': Buffer.from(String(installed('vega/build/vega.js')), 'utf16le'),
});

export const REGULAR_DATA = cutToSize({
  'stack traces': stackTraces(),
  'similar stack traces': similarTraces(),
  'rising integers': risingIntegers(),
  'a flat bitmap': flatBitmap(),
  'counting lines': linesOf((index) => `${index}\n`),
  'like records': linesOf((index, random) => `{"id":${index},"isActive":${!random.below(2)}},`),
});
