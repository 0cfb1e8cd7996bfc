// Most calls give no option, or only a level. Validating anew would be a twentieth of a small one.
import type { SyncOptions } from '../base/types';
import { type Mode, Settings } from './settings';

/** Covers all that Settings reads. Written out, as a loop over the names would take as long. */
function hasOnlyLevel(options: SyncOptions): boolean {
  return (
    options.windowBits === undefined &&
    options.memLevel === undefined &&
    options.strategy === undefined &&
    options.dictionary === undefined &&
    options.chunkSize === undefined &&
    options.flush === undefined &&
    options.finishFlush === undefined &&
    options.maxOutputLength === undefined &&
    options.info === undefined &&
    options.defaultEncoding === undefined &&
    options.rejectGarbageAfterEnd === undefined &&
    options.signal === undefined &&
    options.engine === undefined &&
    options.threads === undefined &&
    options.header === undefined &&
    options.output === undefined &&
    options.optimal === undefined &&
    options.rsyncable === undefined &&
    options.bgzf === undefined
  );
}

/** Calls with the same level and no other option share one Settings. */
export function settingsReader(mode: Mode): (options?: SyncOptions | null) => Settings {
  let defaults: Settings | undefined;
  const byLevel: Settings[] = [];
  return (options) => {
    if (!options) return (defaults ??= new Settings(mode));
    if (!hasOnlyLevel(options)) return new Settings(mode, options);
    const { level } = options;
    if (level === undefined) return (defaults ??= new Settings(mode));
    if (!Number.isInteger(level)) return new Settings(mode, { level });
    // A level that is out of range throws before it is stored.
    return (byLevel[level + 1] ??= new Settings(mode, { level }));
  };
}
