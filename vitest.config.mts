import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/fresh-build.ts',
    testTimeout: 120_000,
    // Tests load the built package through Node, as users do.
    server: { deps: { external: [/\/dist\//] } },
  },
});
