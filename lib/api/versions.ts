import core from 'node:zlib';
import { environmentVariable } from '../base/environment';
import { facts, loadFailure } from '../binding/native';

/** Marks node:zlib. It is the same for every copy of the package, so only the first one acts. */
export const REGISTERED = Symbol.for('quickflate.registered');

export interface Versions {
  /** The version of the zlib behind the `zlib` engine, if there is one. */
  readonly zlib: string | undefined;
  /** `'runtime'` where no installed library can be loaded safely. */
  readonly zlibSource: 'system' | 'runtime' | undefined;
  /** The tier that the `fast` engine runs on. */
  readonly cpu: string | undefined;
  /** False where no binary loads, and node:zlib does the work. */
  readonly native: boolean;
  /** Whether `quickflate/register` is active in this thread. */
  readonly registered: boolean;
}

const { zlib, zlibSource, cpu } = facts;

// The addon reads this variable itself, and takes a name that it does not know for no limit.
const tierLimit = environmentVariable('QUICKFLATE_CPU');
if (!['', 'avx512', 'avx2', 'neon', 'portable'].includes(tierLimit)) {
  process.emitWarning(
    `QUICKFLATE_CPU=${JSON.stringify(tierLimit)} is ignored: use avx512, avx2, neon or portable`,
  );
}

export const versions: Versions = Object.freeze({
  zlib,
  zlibSource,
  cpu,
  native: loadFailure === undefined,
  get registered() {
    return REGISTERED in core;
  },
});
