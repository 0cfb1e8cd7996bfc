// Sessions for raw data. The packages write and read the formats around it themselves.
import { nextTurn } from '../async/next-turn';
import { UNLIMITED } from '../base/constants';
import type { JobOptions } from '../base/types';
import { NativeFormat, Settings } from '../options/settings';
import { abandoned } from '../session/abandoned';
import { Session } from '../session/session';

export const rawSettings = (compress: boolean, options: JobOptions): Settings =>
  new Settings({ compress, format: NativeFormat.Raw }, options);

/** How many more streams may be left open before the event loop has to go round. */
const OPEN_AT_A_STRETCH = 512;
let fewestOpen = 0;
let awaitsTurn = false;

/** The packages' streams are often just dropped, and ours are freed only from the event loop. */
function hasRoom(): boolean {
  fewestOpen = Math.min(fewestOpen, abandoned.count);
  const more = abandoned.count - fewestOpen;
  // Long before the limit, so that what piles up over many turns does not count.
  if (more >= OPEN_AT_A_STRETCH / 16 && !awaitsTurn) {
    awaitsTurn = true;
    void nextTurn().then(() => {
      awaitsTurn = false;
      fewestOpen = abandoned.count;
    });
  }
  return more < OPEN_AT_A_STRETCH;
}

/** Null leaves the stream to the package. The dictionary is read at the first step. */
export const rawEncoder = (options: JobOptions): Session | null =>
  hasRoom() ? new Session(rawSettings(true, options), UNLIMITED) : null;

/** On the fast engine whatever the default is, as only that can tell its place. */
export const rawDecoder = (dictionary: Uint8Array | undefined): Session | null =>
  hasRoom() ? new Session(rawSettings(false, { dictionary, engine: 'fast' }), UNLIMITED) : null;
