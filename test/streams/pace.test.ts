// The scheduler's estimates. They are fed figures here, as no test may depend on a clock.
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import zlib from 'quickflate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { KiB, text } from '../support/data';

const { Pace } = createRequire(__filename)('../../dist/linked/library.js')['async/pace'];

function speedAfter(steps, bytesPerMicrosecond) {
  const pace = new Pace(200);
  for (let step = 0; step < steps; step++) pace.observe(100 * bytesPerMicrosecond, 100);
  return pace.speed;
}

test('an estimate settles at half the speed that steps show', () => {
  expect(speedAfter(200, 100)).toBeCloseTo(50);
  expect(speedAfter(200, 600)).toBeCloseTo(300);
});

test('it falls sooner than it rises', () => {
  expect(200 - speedAfter(1, 200)).toBeGreaterThan(speedAfter(1, 600) - 200);
});

test('no run of freak steps takes it out of bounds', () => {
  expect(speedAfter(500, 0)).toBeCloseTo(25);
  expect(speedAfter(500, 1e9)).toBeCloseTo(400);
});

test.each([
  [200 * KiB, {}, true],
  [KiB, {}, false],
  [200 * KiB, { threads: 2 }, false],
  [200 * KiB, { engine: 'zlib', level: 0 }, false],
])('a job of %i bytes with %o is observed: %s', async (size, options, isObserved) => {
  const observe = vi.spyOn(Pace.prototype, 'observe');
  onTestFinished(() => observe.mockRestore());
  await promisify(zlib.gzip)(text(size), options);
  expect(observe.mock.calls.some(([, microseconds]) => microseconds > 0)).toBe(isObserved);
});

test('at the slowest pace, a modest job still does not wait behind huge ones', async () => {
  const { paceOf } = createRequire(__filename)('../../dist/linked/library.js')['async/pace'];
  const pace = paceOf({ compress: true }, 6);
  const observe = vi.spyOn(Pace.prototype, 'observe').mockImplementation(() => undefined);
  const { speed } = pace;
  onTestFinished(() => {
    observe.mockRestore();
    pace.speed = speed;
  });
  pace.speed = pace.guess / 8;

  const gzip = promisify(zlib.gzip);
  const large = Buffer.alloc(16 * KiB * KiB, text(KiB * KiB));
  const controller = new AbortController();
  const huge = Array.from({ length: 20 }, () => gzip(large, { signal: controller.signal }));
  const outcomes = Promise.allSettled(huge);
  await gzip(large.subarray(0, 300 * KiB));
  controller.abort();
  expect((await outcomes).map(({ reason }) => reason?.name)).toEqual(huge.map(() => 'AbortError'));
});
