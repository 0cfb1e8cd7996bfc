// The two charts, as SVG.
import fs from 'node:fs';
import path from 'node:path';
import { parse, View } from 'vega';
import { compile } from 'vega-lite';
import { CHART_SIZE, sizeLabel, SIZES } from './cases.mjs';

// Okabe and Ito's colours, which people with colour blindness can tell apart.
const COLOURS = {
  core: '#555555',
  quickflate: '#d55e00',
  'zlib engine': '#e69f00',
  'other build': '#7f3c8d',
  bun: '#0072b2',
  'node-26': '#56b4e9',
  libdeflate: '#009e73',
  isal: '#cc79a7',
  'zlib-sync': '#b8a800',
  fflate: '#000000',
  pako: '#bbbbbb',
};

function colourOf(rows) {
  const domain = [...new Set(rows.map((row) => row.contender))];
  const range = domain.map((name) => COLOURS[name]);
  return { field: 'contender', type: 'nominal', title: null, scale: { domain, range } };
}

async function draw(file, spec) {
  const config = { background: 'white', font: 'sans-serif', axis: { gridColor: '#eeeeee' } };
  const view = new View(parse(compile({ ...spec, config }).spec), { renderer: 'none' });
  fs.writeFileSync(file, await view.toSVG());
}

function levelsChart(values) {
  const color = colourOf(values);
  return {
    title: `gzipSync, levels 1 to 9, mixed data in pieces of ${sizeLabel(CHART_SIZE)}`,
    width: 560,
    height: 340,
    data: { values },
    encoding: {
      x: {
        field: 'percent',
        type: 'quantitative',
        title: 'compressed size, % of input (left is better)',
        scale: { zero: false },
      },
      y: {
        field: 'mbPerSecond',
        type: 'quantitative',
        title: 'MB/s (logarithmic)',
        scale: { type: 'log', nice: false, padding: 15 },
      },
      color,
    },
    layer: [
      { mark: { type: 'line', point: true }, encoding: { order: { field: 'level' } } },
      {
        transform: [{ filter: { field: 'level', oneOf: [1, 6, 9] } }],
        mark: { type: 'text', dx: -6, dy: -7, fontSize: 10 },
        encoding: { text: { field: 'level' } },
      },
    ],
  };
}

function sizesChart(values) {
  const color = colourOf(values);
  const x = {
    field: 'label',
    type: 'ordinal',
    title: 'input size',
    sort: SIZES.map(sizeLabel),
    axis: { labelAngle: 0 },
  };
  const y = (field) => ({ field, type: 'quantitative', title: 'speed, times core' });
  return {
    title: 'Speed against node:zlib, with 95% confidence intervals',
    data: {
      values: values.map((row) => ({
        ...row,
        label: sizeLabel(row.size),
        job: row.op === 'gzip' ? 'gzipSync, level 6' : 'gunzipSync',
      })),
    },
    facet: {
      column: { field: 'job', title: null, sort: 'descending', header: { labelFontSize: 12 } },
    },
    spec: {
      width: 290,
      height: 280,
      layer: [
        { mark: { type: 'line', point: true }, encoding: { x, y: y('ratio'), color } },
        {
          mark: { type: 'rule', opacity: 0.5 },
          encoding: { x, y: y('low'), y2: { field: 'high' }, color },
        },
      ],
    },
  };
}

/** Draws each chart for which `rows` has data. */
export async function drawCharts(rows, folder) {
  const mixed = rows.filter(({ api, data }) => api === 'sync' && data === 'mix');
  const byLevel = mixed.filter(({ op, size }) => op === 'gzip' && size === CHART_SIZE);
  const bySize = mixed.filter(({ level }) => level === 6);
  if (byLevel.length > 0) await draw(path.join(folder, 'levels.svg'), levelsChart(byLevel));
  if (bySize.length > 0) await draw(path.join(folder, 'sizes.svg'), sizesChart(bySize));
}
