// `npx quickflate` in a checkout runs the `install` and `prepare` scripts again, every time.
// They skip their builds if this succeeds.
import { existsSync } from 'node:fs';

const isBuilt = ['build/Release/quickflate.node', 'dist/cli/main.js'].every(existsSync);
process.exitCode = process.env.npm_command === 'exec' && isBuilt ? 0 : 1;
