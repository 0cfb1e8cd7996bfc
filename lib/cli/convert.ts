// Takes one input to its output.
import { unlinkSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from '../api/checksums';
import type { RawGzipHeader } from '../binding/native';
import { compress, decompress, type Origin, type Tail } from './codec';
import { readThroughIndex } from './indexed';
import { hasChanged, type Input } from './inputs';
import { bytesOf, type Name, nameOf } from './names';
import { type Options, worksInPlace } from './options';
import { chosenOutput, fileOutput, type Output, standardOutput } from './outputs';
import { Problem, problemWith, reasonOf, warning } from './problems';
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
      const tail = await this.transfer(sink, output);
      await this.place(output);
      const isReplaced = this.settleInput(tail);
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

  private async transfer(sink: Sink, output: Output): Promise<Tail> {
    const { input, options, source } = this;
    const hasProgress = output.allowsProgress && !options.quiet;
    const endProgress = hasProgress ? showProgress(input, source) : undefined;
    try {
      if (options.action === 'compress') {
        await compress(source, sink, options, this.origin());
        return 'nothing';
      }
      if (await this.readByIndex(sink)) return 'nothing';
      const [start, end] = options.range ?? [sink.length, Infinity];
      [sink.unwanted, sink.wanted] = [start, end - start];
      const isFilter = options.action === 'decompress' && output.name === undefined;
      return await decompress(source, sink, options, isFilter && options.force);
    } catch (error) {
      if (error instanceof Enough) return 'nothing';
      throw error;
    } finally {
      // Also after damage, so that a pipe gets all that could be saved.
      await sink.finish().finally(endProgress);
    }
  }

  /** False if the file has to be read from its start, for what the sink does not have yet. */
  private async readByIndex(sink: Sink): Promise<boolean> {
    const { input, options, source } = this;
    const { range, threads, action } = options;
    if (!range && (threads === 1 || action !== 'decompress')) return false;
    const { consumed } = source;
    try {
      if (await readThroughIndex(input, sink, options, source)) return true;
    } catch (error) {
      // For the whole file an index only lets threads help, so its faults must not show.
      if (range || error instanceof Problem) throw error;
    }
    source.consumed = consumed;
    return false;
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
  private settleInput(tail: Tail): boolean {
    const { input, options } = this;
    const removes = worksInPlace(options) && !options.keep && !input.isStdin;
    const warn = (reason: string): false => {
      this.warnings.push(warning(input.name, reason));
      return false;
    };
    const kept = removes ? ' -- kept' : '';
    if (tail === 'garbage') return warn(`decompression OK, trailing garbage ignored${kept}`);
    if (tail === 'zeros' && options.verbose) warn('decompression OK, trailing zero bytes ignored');
    if (hasChanged(input)) return warn(`changed while it was read${kept}`);
    try {
      if (removes) unlinkSync(bytesOf(input.name));
      return removes;
    } catch (error) {
      return warn(`not removed: ${reasonOf(error)}`);
    }
  }
}
