// A file that gets its name only once it is whole.
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { bytesOf, type Name, shown } from './names';
import { codeOf, Problem, Severity } from './problems';
import { onEarlyExit } from './signals';
import { sibling } from './suffixes';

const fsync = promisify(fs.fsync);

export function alreadyExists(name: Name): Problem {
  return new Problem(Severity.Warning, `${shown(name)}: already exists; not overwritten`, true);
}

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

/**
 * Node takes a negative number for "now", but not a negative string. Older versions cut the time
 * off at microseconds, and the half keeps the rounding of a fraction from costing one.
 */
function secondsOf(nanoseconds: bigint): string {
  const microseconds = Number(nanoseconds / 1000n);
  const half = microseconds % 1e6 === 0 ? 0 : Math.sign(microseconds) / 2;
  return String((microseconds + half) / 1e6);
}

export class StagedFile {
  readonly fd: number;
  private isOpen = true;
  private readonly temporary: Buffer;
  private readonly forget: () => void;

  /** A file that is to get another's mode is private until then. */
  constructor(
    private readonly name: Name,
    isPrivate: boolean,
  ) {
    // Not made from the target's name, which may be as long as a name can be.
    const unique = Math.random().toString(36).slice(2);
    this.temporary = bytesOf(sibling(name, `.quickflate-${unique}.tmp`));
    this.forget = onEarlyExit(() => fs.unlinkSync(this.temporary));
    try {
      this.fd = fs.openSync(this.temporary, 'wx', isPrivate ? 0o600 : 0o666);
    } catch (error) {
      this.forget();
      throw error;
    }
  }

  /** False if the file system refused the mode or the times. Ownership is kept where allowed. */
  imitate(model: fs.BigIntStats, mtimeNs: bigint): boolean {
    const { fd } = this;
    const hasTimes = succeeds(() =>
      fs.futimesSync(fd, secondsOf(model.atimeNs), secondsOf(mtimeNs)),
    );
    let mode = Number(model.mode) & 0o777;
    // Another group gets no more than everybody had.
    if (!succeeds(() => fs.fchownSync(fd, -1, Number(model.gid)))) mode &= 0o707 | (mode << 3);
    const hasMode = succeeds(() => fs.fchmodSync(fd, mode));
    succeeds(() => fs.fchownSync(fd, Number(model.uid), -1));
    return hasTimes && hasMode;
  }

  async place(overwrites: boolean, isDurable: boolean): Promise<void> {
    if (isDurable) await fsync(this.fd);
    // Network file systems report a full disk as late as this.
    this.close();
    if (overwrites) fs.renameSync(this.temporary, bytesOf(this.name));
    else this.placeIfAbsent();
    if (isDurable && process.platform !== 'win32') {
      const directory = fs.openSync(bytesOf(path.dirname(this.name)), 'r');
      await fsync(directory).finally(() => fs.closeSync(directory));
    }
  }

  /** Removes the temporary name, and with it the file unless that was placed. */
  release(): void {
    succeeds(() => this.close());
    succeeds(() => fs.unlinkSync(this.temporary));
    this.forget();
  }

  private close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    fs.closeSync(this.fd);
  }

  private placeIfAbsent(): void {
    const target = bytesOf(this.name);
    // Unlike a rename, a link never replaces anything.
    if (succeeds(() => fs.linkSync(this.temporary, target))) return;
    // The name is taken, or the file system has no links. Claiming the name tells which.
    try {
      fs.closeSync(fs.openSync(target, 'wx', 0o600));
    } catch (error) {
      throw codeOf(error) === 'EEXIST' ? alreadyExists(this.name) : error;
    }
    try {
      fs.renameSync(this.temporary, target);
    } catch (error) {
      fs.unlinkSync(target);
      throw error;
    }
  }
}
