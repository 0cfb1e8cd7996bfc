// What can go wrong, in the words and with the exit codes of gzip.
import { getSystemErrorMap } from 'node:util';
import { type Name, shown } from './names';

export const enum Severity {
  /** Is shown, and leaves the exit code alone. */
  Notice = 0,
  Error = 1,
  Warning = 2,
}

export class Problem extends Error {
  constructor(
    readonly severity: Severity,
    message: string,
    readonly isShownWhenQuiet = severity === Severity.Error,
  ) {
    super(message);
  }
}

/** Nothing more can be written to standard output, so other files need not be tried. */
export class OutputLost extends Problem {}

export function failure(name: Name, reason: string): Problem {
  return new Problem(Severity.Error, `${shown(name)}: ${reason}`);
}

export function warning(name: Name, reason: string): Problem {
  return new Problem(Severity.Warning, `${shown(name)}: ${reason}`);
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** Without the path that Node adds, which may hold anything. */
export function reasonOf(error: unknown): string {
  const { errno = 0, syscall, message } = error as NodeJS.ErrnoException;
  return syscall === undefined ? message : (getSystemErrorMap().get(errno)?.[1] ?? syscall);
}

export function problemWith(name: Name, error: unknown): Problem {
  return error instanceof Problem ? error : failure(name, reasonOf(error));
}

/** Runs `action`, and names the file in what it throws. */
export function concerning<Result>(name: Name, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw problemWith(name, error);
  }
}
