import { scheduler, StepKind } from './scheduler';

/** Lets the event loop go round, also under fake timers. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) =>
    scheduler.schedule({
      next: undefined,
      kind: StepKind.Pause,
      cost: 0,
      endsBatch: false,
      runHere: resolve,
      sendToPool: () => false,
      returned: resolve,
    }),
  );
}
