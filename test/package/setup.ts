// Packs once, and installs the tarball outside the checkout.
import { cpSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { newProject, npm, ROOT } from './tools';

export default async function setup({ provide }) {
  const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'quickflate-')));
  await npm(ROOT, ['pack', '--pack-destination', scratch]);
  const tarball = path.join(scratch, readdirSync(scratch)[0]);
  const project = newProject(scratch);
  await npm(project, ['install', '--ignore-scripts', '--offline', tarball]);
  cpSync(path.join(__dirname, 'programs'), project, { recursive: true });
  provide('places', { scratch, tarball, project });
  return () => rmSync(scratch, { recursive: true });
}
