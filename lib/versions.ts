import { addon, loadFailure } from './native';

export interface Versions {
  /** The version of the zlib behind the `zlib` engine, if there is one. */
  readonly zlib: string | undefined;
  /** `'runtime'` where no installed library can be loaded safely. */
  readonly zlibSource: 'system' | 'runtime' | undefined;
  /** The tier that the `fast` engine runs on. */
  readonly cpu: string | undefined;
  /** False where no binary loads, and node:zlib does the work. */
  readonly native: boolean;
}

const { zlib, zlibSource, cpu } = addon.describe();

export const versions: Versions = Object.freeze({
  zlib,
  zlibSource,
  cpu,
  native: loadFailure === undefined,
});
