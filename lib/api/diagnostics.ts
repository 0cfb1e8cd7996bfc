// Under NODE_DEBUG=quickflate, says what was loaded, and at exit what was done.
import core from 'node:zlib';
import { debug, isDebugging } from '../base/debug';
import { binaryPath, facts, loadFailure } from '../binding/native';
import { counters, type Totals } from './counters';

interface CoreStream {
  _handle?: object;
  destroy(): void;
}

const OTHER_CODECS = {
  Brotli: ['createBrotliCompress', 'createBrotliDecompress'],
  zstd: ['createZstdCompress', 'createZstdDecompress'],
};

/** Every job of core's starts its binding with `init`, through whichever API it came. */
function onEachJob(factory: string, notice: () => void): void {
  const stream = (Reflect.get(core, factory) as (() => CoreStream) | undefined)?.();
  const binding = stream?._handle && (Object.getPrototypeOf(stream._handle) as object);
  stream?.destroy();
  const init: unknown = binding && Reflect.get(binding, 'init');
  if (!binding || typeof init !== 'function') return;
  Reflect.set(binding, 'init', function (this: unknown, ...args: unknown[]): unknown {
    notice();
    return Reflect.apply(init, this, args) as unknown;
  });
}

const shown = ({ jobs, bytesIn, bytesOut }: Totals): string =>
  `${jobs} jobs, ${bytesIn} bytes in, ${bytesOut} bytes out`;

export function startDiagnostics(): void {
  if (!isDebugging) return;
  debug(
    loadFailure === undefined
      ? `loaded ${binaryPath}, tier ${facts.cpu}`
      : `no binary is loaded: ${loadFailure}`,
  );
  const others = Object.entries(OTHER_CODECS).map(([name, factories]) => {
    const codec = { name, jobs: 0 };
    for (const factory of factories) onEachJob(factory, () => codec.jobs++);
    return codec;
  });
  process.on('exit', () => {
    const { compress, decompress } = counters();
    debug(`compress: ${shown(compress)}`);
    debug(`decompress: ${shown(decompress)}`);
    for (const { name, jobs } of others) debug(`${name}: ${jobs} jobs, left to node:zlib`);
  });
}
