import { Writable } from 'node:stream';

/**
 * The `process.nextTick` that Node's own modules see. Jest gives ours a copy of `process`, and
 * fakes that one. A write that is done at once calls back on the real one.
 */
export function nextTick(callback: () => void): void {
  new Writable({ write: (_chunk, _encoding, done) => done() }).write('', () => callback());
}
