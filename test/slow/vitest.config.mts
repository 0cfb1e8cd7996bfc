import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/slow/*.slow.ts'],
    globalSetup: 'test/support/fresh-build.ts',
    testTimeout: 1_200_000,
    // Some files need gigabytes, and some measure.
    fileParallelism: false,
    reporters: 'verbose',
  },
});
