// Under a cap on memory, a job that cannot have its memory fails, and the process goes on.
import { describe, expect, test } from 'vitest';
import { ENGINES } from '../support/formats';
import { GiB, measure } from './measure';

const CAP = { capMiB: 512 };

async function inflateEveryWay({ zlib, load, data: { size, options, ways } }) {
  const { rawStreamOf, cpuMs, peakMiB } = load('./test/slow/tools.cjs');
  const bomb = rawStreamOf(size);
  const calls = {
    sync: () => zlib.inflateRawSync(bomb, options),
    callback: () => load('quickflate/promises').inflateRaw(bomb, options),
    context: () => new zlib.Inflater({ ...options, format: 'raw' }).end(bomb),
    stream: () => zlib.createInflateRaw(options).end(bomb).toArray(),
  };
  const [startMs, startMiB] = [cpuMs(), peakMiB()];
  const errors = [];
  for (const way of ways) {
    try {
      await calls[way]();
    } catch (error) {
      errors.push(error.code ?? error.message);
    }
  }
  const [ms, addedMiB] = [Math.round(cpuMs() - startMs), peakMiB() - startMiB];
  // Room for this shows that the failed jobs gave their memory back.
  const after = zlib.inflateRawSync(rawStreamOf(1e8), { engine: options.engine }).length;
  return { errors, ms, addedMiB, after };
}

describe.each(ENGINES)('%s', (engine) => {
  const ways = ['sync', 'callback', 'context'];

  test('a bomb of 10 GiB is refused at maxOutputLength', async () => {
    const options = { engine, maxOutputLength: 2 ** 20 };
    const job = { size: 10 * GiB, options, ways: [...ways, 'stream'] };
    const { errors, addedMiB, after } = await measure(inflateEveryWay, job, CAP);
    expect([errors, after]).toEqual([Array(4).fill('ERR_BUFFER_TOO_LARGE'), 1e8]);
    expect(addedMiB).toBeLessThan(32);
  });

  test('output that outgrows the memory is Z_MEM_ERROR', async () => {
    const job = { size: GiB, options: { engine }, ways };
    const { errors, after } = await measure(inflateEveryWay, job, CAP);
    expect([errors, after]).toEqual([Array(3).fill('Z_MEM_ERROR'), 1e8]);
  });

  test("no room for the result's Buffer is the runtime's error", async () => {
    const job = { size: GiB / 4, options: { engine }, ways };
    const { errors, after } = await measure(inflateEveryWay, job, CAP);
    expect([errors, after]).toEqual([
      Array(3).fill(expect.stringMatching(/allocation.failed/i)),
      1e8,
    ]);
  });

  test.each([1, 2])('compression on %i threads that runs out is Z_MEM_ERROR', async (threads) => {
    const result = await measure(
      async ({ zlib, load, data: options }) => {
        const input = Buffer.alloc(300 * 2 ** 20, load('node:crypto').randomBytes(2 ** 20));
        const calls = [zlib.gzipSync, load('quickflate/promises').gzip];
        const codes = [];
        for (const call of calls) {
          await (async () => call(input, options))().catch(({ code }) => codes.push(code));
        }
        return [...codes, String(zlib.gunzipSync(zlib.gzipSync('after', options)))];
      },
      { engine, threads, level: engine === 'zlib' ? 0 : 1 },
      CAP,
    );
    expect(result).toEqual(['Z_MEM_ERROR', 'Z_MEM_ERROR', 'after']);
  });
});
