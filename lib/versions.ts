import { addon } from './native';

export interface Versions {
  /** The version of the zlib behind the `zlib` engine, if there is one. */
  readonly zlib: string | undefined;
  /** `'runtime'` where no installed library can be loaded safely. */
  readonly zlibSource: 'system' | 'runtime' | undefined;
  /** The tier that the `fast` engine runs on. */
  readonly cpu: string | undefined;
  readonly native: boolean;
}

const { zlib, zlibSource, cpu } = addon.describe();

export const versions: Versions = Object.freeze({ zlib, zlibSource, cpu, native: true });
