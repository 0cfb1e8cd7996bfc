// What is changed in the source of each package. Its own code keeps the streams' state, the formats
// and the errors, and hands only the DEFLATE data to us. No line moves, so stack traces stay true.

const HOOKS_KEY = 'quickflate.packages';
/** The property of `process` through which patched code reaches us. */
export const HOOKS = Symbol.for(HOOKS_KEY);
export const HOOKS_IN_SOURCE = `process[Symbol.for("${HOOKS_KEY}")]`;

interface Package {
  name: string;
  /** Matches the end of a path, from the package's root on. */
  files: RegExp;
  /** Those that were tested. Both packages have changed their insides between patch releases. */
  versions: RegExp;
  /** Undefined if the source is not as expected. */
  patch: (source: string, version: string) => string | undefined;
}

/** Redirects the calls that `push` makes to pako's port of zlib. */
function patchPako(source: string): string | undefined {
  const calls =
    /(?<![\w$.])((?:[\w$]+\.)?(inflate|deflate)(?:\$\d)?)\((strm, (?:_flush_mode|_mode|c\.Z_NO_FLUSH))\)/g;
  const result = source.replace(calls, `${HOOKS_IN_SOURCE}.pako.$2($1, $3)`);
  return result === source ? undefined : result;
}

const FFLATE_REPLACED = ['crc', 'adler', 'dopt', 'inflt', 'cbify'];
/** In the order of the numbers by which `cbify` knows them. */
const FFLATE_ONE_SHOTS = ['deflate', 'inflate', 'gzip', 'gunzip', 'zlib', 'unzlib'];

/** Adds a last line, which wraps the inner functions that all its APIs share. */
function patchFflate(source: string, version: string): string | undefined {
  if (!FFLATE_REPLACED.every((name) => source.includes(`\nvar ${name} = function (`))) {
    return undefined;
  }
  const oneShots = FFLATE_ONE_SHOTS.map((name) => `${name}Sync`).join(', ');
  const copy = `{ isOld: ${version.startsWith('0.7.')}, oneShots: [${oneShots}] }`;
  const wraps = FFLATE_REPLACED.map(
    (name) => `${name} = ${HOOKS_IN_SOURCE}.fflate("${name}", ${name}, ${copy});`,
  );
  return `${source}\n;${wraps.join(' ')}\n`;
}

export const PACKAGES: readonly Package[] = [
  {
    name: 'pako',
    files: /\/(lib\/(in|de)flate\.js|dist\/(browser\/)?pako[\w.]*\.m?js)$/,
    versions: /^(1\.0\.(\d|1[01])|2\.0\.[0-4]|2\.[12]\.0|3\.0\.[0-3])$/,
    patch: patchPako,
  },
  {
    name: 'fflate',
    files: /\/(lib\/(node|index|browser)\.cjs|esm\/(index\.mjs|browser\.js)|umd\/index\.js)$/,
    versions: /^0\.(7\.[1-5]|8\.[0-4])$/,
    patch: patchFflate,
  },
];
