// Tests of the packed package. They need `npm run prebuild` first, and the registry.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/package/*.check.ts'],
    globalSetup: 'test/package/setup.ts',
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
