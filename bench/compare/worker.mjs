// Runs one library in a process of its own. Each line in gets one number back:
//   load API OP LEVEL   reads `inputs`, writes one pass to `outputs`; the growth of peak memory, KiB
//   time MS             repeats the pass for that long; the milliseconds that one took
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { readFrames, writeFrames } from './frames.mjs';
import { PASSES } from './passes.mjs';

const [id, engine] = process.argv.slice(2);
const library = createRequire(import.meta.url)(id);

/** Gives the libraries with an API of their own the names of core's. */
function adapt() {
  if (library.gzipSync) return library;
  if (library.ungzip) return { gzipSync: library.gzip, gunzipSync: library.ungzip };
  const GZIP_WINDOW = 31;
  return {
    gunzipSync(input) {
      const inflate = new library.Inflate({ windowBits: GZIP_WINDOW, chunkSize: 65536 });
      inflate.push(input, true);
      return inflate.result;
    },
  };
}

const zlib = adapt();
let pass;

function peakKiB() {
  // On Linux a child inherits its parent's maxRSS.
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]);
}

const commands = {
  async load(api, op, level) {
    const inputs = readFrames('inputs');
    const options = { ...(op === 'gzip' && { level: Number(level) }), ...(engine && { engine }) };
    pass = () => PASSES[api](zlib, op, options, inputs);
    const before = process.memoryUsage().rss / 1024;
    const outputs = await pass();
    const growth = peakKiB() - before;
    writeFrames(
      'outputs',
      outputs.map((output) => Buffer.concat([output].flat())),
    );
    return growth;
  },
  async time(duration) {
    const start = performance.now();
    let passes = 0;
    do {
      await pass();
      passes++;
    } while (performance.now() - start < Number(duration));
    return (performance.now() - start) / passes;
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const [command, ...values] = line.split(' ');
  console.log(String(await commands[command](...values)));
}
