// Takes one input to its output.
import { unlinkSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from '../api/checksums';
import type { RawGzipHeader } from '../binding/native';
import { compress, decompress, type Ending, type Origin, USUAL_ENDING } from './codec';
import { readThroughIndex } from './indexed';
import { hasChanged, type Input } from './inputs';
import { bytesOf, type Name, nameOf } from './names';
import { type Options, worksInPlace } from './options';
import { chosenOutput, fileOutput, type Output, standardOutput } from './outputs';
import { type Problem, problemWith, reasonOf, warning } from './problems';
import { showProgress } from './progress';
import { Enough, Sink } from './sink';
import { Source } from './source';
import { withoutSuffix, withStoredName } from './suffixes';

const SECOND_NS = 1_000_000_000n;

export interface Outcome {
  input: Name;
  /** The file that was written, or for a listing the one that would be. */
  output: Name | undefined;
  isReplaced: boolean;
  compressed: number;
  uncompressed: number;
  mtime: Date;
  /** Of all the data. Only a verbose listing has it. */
  crc: number;
  warnings: Problem[];
}

export class Conversion {
  private readonly source: Source;
  private readonly warnings: Problem[] = [];
  /** Read only if its name or time is to be restored. */
  private header: RawGzipHeader | undefined;
  private crc = 0;

  constructor(
    private readonly input: Input,
    private readonly options: Options,
  ) {
    this.source = new Source(input.fd);
  }

  async run(): Promise<Outcome> {
    const { input, options, source } = this;
    const compresses = options.action === 'compress';
    const restores = !compresses && (options.usesName || options.usesTime);
    if (restores) this.header = await source.peekHeader();
    const output = this.openOutput();
    try {
      const sink = new Sink((bytes) => output.write(bytes));
      const ending = await this.transfer(sink, output);
      await this.place(output);
      const isReplaced = this.settleInput(ending);
      return {
        input: input.name,
        output: options.action === 'list' ? this.derivedName() : output.name,
        isReplaced,
        compressed: compresses ? sink.length : this.compressedSize(),
        uncompressed: compresses ? source.consumed : sink.length,
        mtime: new Date(Number(this.mtimeNs() / 1_000_000n)),
        crc: this.crc,
        warnings: this.warnings,
      };
    } finally {
      output.close?.();
    }
  }

  /** Trailing garbage is not read, but is part of a file's size. */
  private compressedSize(): number {
    const { isStdin, stats } = this.input;
    return Math.max(this.source.consumed, isStdin ? 0 : Number(stats.size));
  }

  private mtimeNs(): bigint {
    const stored = this.options.usesTime && this.header?.mtime;
    return stored ? BigInt(stored) * SECOND_NS : this.input.stats.mtimeNs;
  }

  private derivedName(): Name {
    const { input, options, header } = this;
    if (options.action === 'compress') return input.name + options.suffix;
    const name = input.isStdin ? 'stdout' : withoutSuffix(input.name, options);
    return options.usesName && header?.name ? withStoredName(name, nameOf(header.name)) : name;
  }

  private openOutput(): Output {
    const { input, options } = this;
    if (options.action === 'test' || options.action === 'list') {
      const write = (bytes: Buffer): Promise<void> => {
        if (options.action === 'list' && options.verbose) this.crc = crc32(bytes, this.crc);
        // Lets signals and the progress timer in.
        return new Promise((resolve) => setImmediate(resolve));
      };
      return { allowsProgress: true, write };
    }
    if (options.output !== undefined) return chosenOutput(options.output, input, options);
    if (options.stdout || input.isStdin) return standardOutput(input, options);
    return fileOutput(this.derivedName(), input, options);
  }

  private origin(): Origin {
    const { name, stats, isStdin } = this.input;
    const { usesName, usesTime } = this.options;
    const origin: Origin = usesName && !isStdin ? { name: bytesOf(path.basename(name)) } : {};
    if (!usesTime || !stats.isFile()) return origin;
    const seconds = Number(stats.mtimeNs / SECOND_NS);
    if (seconds > 0 && seconds < 2 ** 32) origin.mtime = new Date(seconds * 1000);
    else this.warnings.push(warning(name, 'file timestamp out of range for gzip format'));
    return origin;
  }

  private async transfer(sink: Sink, output: Output): Promise<Ending> {
    const { input, options, source } = this;
    const hasProgress = output.allowsProgress && !options.quiet;
    // Apart from the source, as reads through an index can end after it has been given up.
    const byIndex = { consumed: 0 };
    const consumed = (): number => source.consumed || byIndex.consumed;
    const endProgress = hasProgress ? showProgress(input, consumed) : undefined;
    try {
      if (options.action === 'compress') {
        await compress(source, sink, options, this.origin());
        return USUAL_ENDING;
      }
      const { range, threads, action, force } = options;
      const gainsByIndex = range !== undefined || (threads > 1 && action === 'decompress');
      const outcome = gainsByIndex
        ? await readThroughIndex(input, sink, options, byIndex)
        : 'no index';
      if (outcome === 'done') return USUAL_ENDING;
      const [start, end] = range ?? [0, Infinity];
      sink.unwanted = start + sink.length;
      sink.wanted = end - sink.unwanted;
      // The index may have failed because the file is damaged.
      sink.awaitsChecksum = outcome === 'failed';
      const isFilter = action === 'decompress' && output.name === undefined;
      return await decompress(source, sink, options, isFilter && force);
    } catch (error) {
      if (error instanceof Enough) return USUAL_ENDING;
      throw error;
    } finally {
      // Also after damage, so that a pipe gets all that could be saved.
      await sink.finish().finally(endProgress);
    }
  }

  private async place({ staged, name = '' }: Output): Promise<void> {
    if (!staged) return;
    const { input, options } = this;
    if (!input.isStdin && input.stats.isFile() && !staged.imitate(input.stats, this.mtimeNs())) {
      this.warnings.push(warning(name, 'could not be given the mode and time of its input'));
    }
    await staged.place(options.force, options.synchronous).catch((error: unknown) => {
      throw problemWith(name, error);
    });
  }

  /** Removes the input if that is wanted and the output holds all of it. True if it is gone. */
  private settleInput({ tail, lacksEndMarker }: Ending): boolean {
    const { input, options } = this;
    const removes = worksInPlace(options) && !options.keep && !input.isStdin;
    const warn = (reason: string): false => {
      this.warnings.push(warning(input.name, reason));
      return false;
    };
    const kept = removes ? ' -- kept' : '';
    if (tail === 'garbage') return warn(`decompression OK, trailing garbage ignored${kept}`);
    if (tail === 'zeros' && options.verbose) warn('decompression OK, trailing zero bytes ignored');
    if (lacksEndMarker) return warn(`BGZF has no end marker, and may be cut short${kept}`);
    if (hasChanged(input)) return warn(`changed while it was read${kept}`);
    // Raw data has no checksum, so nothing has shown that the output is right.
    if (options.action === 'decompress' && options.format === 'raw') return false;
    try {
      if (removes) unlinkSync(bytesOf(input.name));
      return removes;
    } catch (error) {
      return warn(`not removed: ${reasonOf(error)}`);
    }
  }
}
