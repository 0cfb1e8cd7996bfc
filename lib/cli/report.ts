// Tells the user what became of each file.
import type { Outcome } from './convert';
import { STDERR, writeAll } from './descriptors';
import { bytesOf, type Name, shown, withoutControls } from './names';
import type { Options } from './options';
import { writeToStdout } from './outputs';
import { type Problem, Severity } from './problems';

type Sizes = Pick<Outcome, 'compressed' | 'uncompressed'>;

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const DETAILS_TITLE = 'method  crc     date  time  ';
const SIZES_TITLE = '         compressed        uncompressed  ratio uncompressed_name';

const print = (line: string): Promise<void> => writeToStdout(Buffer.from(`${line}\n`));

/** The exit code still tells of a problem that cannot be shown. */
const tell = (line: string): Promise<void> =>
  writeAll(STDERR, Buffer.from(`${line}\n`)).catch(() => undefined);

export const complain = ({ message }: Problem): Promise<void> => tell(`quickflate: ${message}`);

function saving({ compressed, uncompressed }: Sizes): string {
  const share = uncompressed === 0 ? 0 : 1 - compressed / uncompressed;
  return `${(share * 100).toFixed(1).padStart(5)}%`;
}

function sizeColumns(sizes: Sizes, name: string): string {
  const columns = [sizes.compressed, sizes.uncompressed].map((size) => String(size).padStart(19));
  return [...columns, saving(sizes), name].join(' ');
}

function detailColumns({ crc, mtime }: Outcome): string {
  const day = `${MONTHS[mtime.getMonth()]} ${String(mtime.getDate()).padStart(2)}`;
  return `defla ${crc.toString(16).padStart(8, '0')} ${day} ${mtime.toTimeString().slice(0, 5)} `;
}

function jsonLine({ input, output, compressed, uncompressed }: Outcome): string {
  const text = (name: Name): string => bytesOf(name).toString();
  const names = { input: text(input), output: output === undefined ? null : text(output) };
  const ratio = uncompressed === 0 ? null : Number((compressed / uncompressed).toFixed(4));
  return withoutControls(JSON.stringify({ ...names, compressed, uncompressed, ratio }));
}

function verboseLine(outcome: Outcome, { action, range }: Options): string {
  const { input, output = 'stdout', isReplaced } = outcome;
  if (action === 'test') return `${shown(input)}:\t OK`;
  if (range) return `${shown(input)}:\t part written to ${shown(output)}`;
  const verb = isReplaced ? 'replaced with' : 'written to';
  return `${shown(input)}:\t${saving(outcome)} -- ${verb} ${shown(output)}`;
}

export class Report {
  exitCode = Severity.Notice;
  private listed = 0;
  private readonly totals: Sizes = { compressed: 0, uncompressed: 0 };
  private readonly stdoutHasData: boolean;

  constructor(private readonly options: Options) {
    const { action, stdout, output, files } = options;
    const isFilter = stdout || (output === undefined && files.includes('-'));
    this.stdoutHasData = isFilter && (action === 'compress' || action === 'decompress');
  }

  async problem(problem: Problem): Promise<void> {
    const { severity } = problem;
    if (severity === Severity.Error || this.exitCode === Severity.Notice) this.exitCode = severity;
    if (problem.isShownWhenQuiet || !this.options.quiet) await complain(problem);
  }

  async outcome(outcome: Outcome): Promise<void> {
    const { options } = this;
    for (const warning of outcome.warnings) await this.problem(warning);
    if (options.json) await (this.stdoutHasData ? tell : print)(jsonLine(outcome));
    else if (options.action === 'list') await this.list(outcome);
    else if (options.verbose) await tell(verboseLine(outcome, options));
  }

  async indexed(input: Name, index: Name): Promise<void> {
    if (this.options.verbose) await tell(`${shown(input)}:\t indexed in ${shown(index)}`);
  }

  async finish(): Promise<void> {
    const { quiet, verbose } = this.options;
    if (this.listed < 2 || quiet) return;
    await print(
      ' '.repeat(verbose ? DETAILS_TITLE.length : 0) + sizeColumns(this.totals, '(totals)'),
    );
  }

  private async list(outcome: Outcome): Promise<void> {
    const { quiet, verbose } = this.options;
    if (this.listed++ === 0 && !quiet) await print((verbose ? DETAILS_TITLE : '') + SIZES_TITLE);
    this.totals.compressed += outcome.compressed;
    this.totals.uncompressed += outcome.uncompressed;
    const details = verbose ? detailColumns(outcome) : '';
    await print(details + sizeColumns(outcome, shown(outcome.output ?? '')));
  }
}
