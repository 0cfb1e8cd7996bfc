// Turns our options into core's, and refuses those that core would ignore.
import { MAX_LEVEL } from '../base/constants';
import { loadFailure } from '../binding/native';
import { coreRejectsGarbage } from '../base/runtime';
import type { Settings } from '../options/settings';
import type { StreamOptions } from '../base/types';
import { needsAddon } from '../binding/absent-addon';

function unsupported(settings: Settings): string | undefined {
  if (settings.wantedEngine === 'fast') return "The engine 'fast'";
  if (settings.rsyncable) return 'The option "rsyncable"';
  if (settings.bgzf) return 'The option "bgzf"';
  if (settings.gzipHeader) return 'The option "header"';
  if (settings.output !== undefined) return 'The option "output"';
  if (settings.rejectGarbage && !settings.compress && coreRejectsGarbage() !== 'always') {
    return 'On this runtime, refusing bytes after the end ("rejectGarbageAfterEnd")';
  }
  return undefined;
}

/** From the settings, because a copy of `given` lacks what it inherits. */
export function coreOptions(settings: Settings, given?: StreamOptions | null): StreamOptions {
  const feature = unsupported(settings);
  if (feature !== undefined) throw needsAddon(feature, loadFailure);
  const { windowBits, level, memLevel, strategy, dictionary, flush, finishFlush, info } = settings;
  return {
    ...given,
    ...{ windowBits, level, memLevel, strategy, dictionary, flush, finishFlush, info },
    ...(settings.optimal && { level: MAX_LEVEL }),
    chunkSize: settings.chunkSize || undefined,
    maxOutputLength: settings.maxOutputLength || undefined,
    rejectGarbageAfterEnd: settings.rejectGarbage,
    signal: settings.signal,
  };
}
