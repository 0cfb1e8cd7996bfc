// The CPU tiers of the fast engine, and which of them this machine has.
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ROOT } from './child';
import { testAgainstZlib } from './differential';

/** For each tier, those that a machine has if that is its best. */
const IMPLIED = {
  portable: ['portable'],
  neon: ['portable', 'neon'],
  avx2: ['portable', 'avx2'],
  avx512: ['portable', 'avx2', 'avx512'],
};

export type Tier = keyof typeof IMPLIED;
export const TIERS = Object.keys(IMPLIED) as Tier[];

// In a child, because a process chooses its tier once, when the package loads.
const best = execFileSync(process.execPath, ['-p', "require('quickflate').versions.cpu"], {
  cwd: ROOT,
  env: { ...process.env, QUICKFLATE_CPU: undefined, NO_COLOR: '1' },
  encoding: 'utf8',
}).trim();
if (!(best in IMPLIED)) throw new Error(`The tests know no tier named ${best}`);

export const hasTier = (tier: Tier): boolean => IMPLIED[best as Tier].includes(tier);

/** One call to a test file, which has a process of its own and must not have loaded the package. */
export async function testTierAgainstZlib(tier: Tier): Promise<void> {
  process.env.QUICKFLATE_CPU = tier;
  const { default: zlib } = await import('quickflate');
  // On Windows the C library keeps the environment that the process started with.
  const canChoose = process.platform === 'win32' ? tier === best : hasTier(tier);
  describe.runIf(canChoose)(`on the ${tier} tier`, () => {
    test('the engine runs on it', () => {
      expect(zlib.versions.cpu).toBe(tier);
    });
    testAgainstZlib(zlib);
  });
}
