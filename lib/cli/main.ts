#!/usr/bin/env node
// The command `quickflate`.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { needsAddon } from '../binding/absent-addon';
import { loadFailure } from '../binding/native';
import { Conversion } from './convert';
import { HELP } from './help';
import { writeIndex } from './indexed';
import { type Input, inputsOf } from './inputs';
import { commandLine } from './names';
import { type Options, parseOptions } from './options';
import { writeToStdout } from './outputs';
import { OutputLost, Problem, problemWith, Severity } from './problems';
import { complain, Report } from './report';

const packageFile = (name: string): string =>
  readFileSync(path.join(__dirname, '../..', name), 'utf8');

function versionLine(): string {
  return `quickflate ${(JSON.parse(packageFile('package.json')) as { version: string }).version}\n`;
}

const TEXTS: Partial<Record<Options['action'], () => string>> = {
  help: () => HELP,
  version: versionLine,
  license: () => `${versionLine()}\n${packageFile('LICENSE')}`,
};

async function handle(input: Input, options: Options, report: Report): Promise<void> {
  if (options.action === 'index')
    return report.indexed(input.name, await writeIndex(input, options));
  const outcome = await new Conversion(input, options).run();
  await report.outcome(outcome);
  if (!options.indexesOutput || outcome.output === undefined) return;
  const indexing: Options = {
    ...options,
    action: 'index',
    files: [outcome.output],
    output: undefined,
    recursive: false,
  };
  for (const output of inputsOf(indexing)) {
    if (output instanceof Problem) throw output;
    await handle(output, indexing, report);
  }
}

async function convertAll(options: Options): Promise<Severity> {
  if (loadFailure !== undefined) {
    throw new Problem(Severity.Error, needsAddon('the command', loadFailure).message);
  }
  const report = new Report(options);
  if (options.ascii) await report.problem(new Problem(Severity.Notice, '--ascii is ignored'));
  for (const input of inputsOf(options)) {
    if (input instanceof Problem) {
      await report.problem(input);
      continue;
    }
    try {
      await handle(input, options, report);
    } catch (error) {
      if (error instanceof OutputLost) throw error;
      await report.problem(problemWith(input.name, error));
    }
  }
  await report.finish();
  return report.exitCode;
}

async function main(): Promise<void> {
  try {
    const options = parseOptions(commandLine());
    const text = TEXTS[options.action]?.();
    if (text) await writeToStdout(Buffer.from(text));
    else process.exitCode = await convertAll(options);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    process.exitCode = Severity.Error;
    await complain(error);
  }
}

// The library warns that it falls back on node:zlib, which the command does not.
if (loadFailure !== undefined) process.removeAllListeners('warning');
void main();
