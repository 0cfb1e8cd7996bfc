import { describe, expect, test } from 'vitest';
import { hasTier, type Tier } from './tiers';

/**
 * Runs the tests of long blocks once more, on `tier`. They otherwise run only on the machine's best,
 * where the wide loop may take them all. The calling file must not have loaded the package.
 */
export async function testLongBlocksOn(tier: Tier): Promise<void> {
  process.env.QUICKFLATE_CPU = tier;
  const { default: zlib } = await import('quickflate');
  // On Windows the C library keeps the environment that the process started with.
  describe.runIf(hasTier(tier) && process.platform !== 'win32')(`on ${tier}`, async () => {
    test('the engine runs on it', () => {
      expect(zlib.versions.cpu).toBe(tier);
    });
    await import('../engine/long-blocks.test');
    await import('../engine/random-codes.test');
  });
}
