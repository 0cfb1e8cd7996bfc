// Sessions for raw data. The packages write and read the formats around it themselves.
import { UNLIMITED } from '../base/constants';
import type { JobOptions } from '../base/types';
import { NativeFormat, Settings } from '../options/settings';
import { Session } from '../session/session';

export const rawSettings = (compress: boolean, options: JobOptions): Settings =>
  new Settings({ compress, format: NativeFormat.Raw }, options);

/** The dictionary is read at the first step. */
export const rawEncoder = (options: JobOptions): Session =>
  new Session(rawSettings(true, options), UNLIMITED);

/** On the fast engine whatever the default is, as only that can tell its place. */
export const rawDecoder = (dictionary: Uint8Array | undefined): Session =>
  new Session(rawSettings(false, { dictionary, engine: 'fast' }), UNLIMITED);
