// Stands where the addon would, so that whatever needs it fails with the cause and the remedy.
import core from 'node:zlib';

export function needsAddon(feature: string, failure: string | undefined): Error {
  const message = `${feature} needs quickflate's addon, which did not load: ${String(failure)}.`;
  return Object.assign(new Error(message), { code: 'ERR_QUICKFLATE_NO_ADDON' });
}

export function absentAddon(failure: string): unknown {
  const refuse = (feature: string) => (): never => {
    throw needsAddon(feature, failure);
  };
  return {
    // The scheduler connects at load. Any other use begins with `open`.
    createCodecs: () => ({
      threads: 1,
      processors: 1,
      connect: () => undefined,
      counters: () => undefined,
      open: refuse('A Deflater, Inflater or Flater'),
    }),
    // Core has it from Node 20.15.
    crc32: (core as Partial<typeof core>).crc32 ?? refuse('crc32'),
    adler32: refuse('adler32'),
    crc32Combine: refuse('crc32Combine'),
    adler32Combine: refuse('adler32Combine'),
    parseGzipHeader: refuse('readGzipHeader'),
    describe: () => ({ zlib: process.versions.zlib, zlibSource: 'runtime' }),
  };
}
