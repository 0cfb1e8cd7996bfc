// The cost of each byte stays level from 10 MB to 1 GB. Every run has a process of its own.
import { expect, test } from 'vitest';
import { measure } from './measure';

const SIZES = [1e7, 1e8, 1e9];

async function costOf({ zlib, load, data: { name, size } }) {
  const { patterned, rawStreamOf, cpuMs, peakMiB } = load('./test/slow/tools.cjs');
  const call = name.endsWith('Sync') ? zlib[name] : load('quickflate/promises')[name];
  const inflates = name.startsWith('inflate');
  const input = inflates ? rawStreamOf(size) : patterned(size);
  const [startMs, startMiB] = [cpuMs(), peakMiB()];
  const { buffer, engine } = await call(input, { info: true });
  const [ms, addedMiB] = [Math.round(cpuMs() - startMs), peakMiB() - startMiB];
  return { plainSize: inflates ? buffer.length : engine.bytesWritten, ms, addedMiB };
}

test.each(['deflateRawSync', 'deflateRaw', 'inflateRawSync', 'inflateRaw'])('%s', async (name) => {
  const costs = [];
  for (const size of SIZES) costs.push(await measure(costOf, { name, size }));
  expect(costs.map(({ plainSize }) => plainSize)).toEqual(SIZES);
  // Ten times the size would take a hundred times as long if the work were quadratic.
  for (const i of [1, 2]) expect(costs[i].ms / costs[i - 1].ms).toBeLessThan(30);
  for (const { plainSize, addedMiB } of costs) {
    const share = name.startsWith('inflate') ? 1.1 : 0.05;
    expect(addedMiB).toBeLessThan(64 + (share * plainSize) / 2 ** 20);
  }
});
