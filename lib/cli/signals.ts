// Ends the process as a shell expects, by the signal itself, and leaves no unfinished file.

const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGXCPU'] as const;

let tasks: Set<() => void> | undefined;

function cleanUp(): void {
  for (const task of tasks ?? []) {
    try {
      task();
    } catch {
      // The other tasks must still run.
    }
  }
}

export function dieBy(signal: NodeJS.Signals): never {
  cleanUp();
  // Removing the last listener restores the default action, also of SIGPIPE, which Node ignores.
  process.on(signal, cleanUp).removeAllListeners(signal);
  try {
    process.kill(process.pid, signal);
  } finally {
    // Windows cannot send most signals, and the first process of a container is immune to them.
    process.exit(1);
  }
}

/** Runs `task` if the process ends before the function that this returns is called. */
export function onEarlyExit(task: () => void): () => void {
  if (!tasks) {
    for (const signal of FATAL_SIGNALS) process.on(signal, () => dieBy(signal));
    process.on('exit', cleanUp);
  }
  const all = (tasks ??= new Set()).add(task);
  return () => all.delete(task);
}
