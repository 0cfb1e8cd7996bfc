// The tests load the built package, so a stale build would pass for the sources.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { TestProject } from 'vitest/node';

const inRoot = (name: string): string => path.resolve(__dirname, '../..', name);

function rebuild(): void {
  execFileSync(process.execPath, [inRoot('scripts/rebuild-stale.mjs')], { stdio: 'inherit' });
}

export function setup(project: TestProject): void {
  // The sanitizers test a copy of the package that has no sources.
  if (!['lib', 'native'].map(inRoot).some(existsSync)) return;
  rebuild();
  project.onTestsRerun(rebuild);
}
