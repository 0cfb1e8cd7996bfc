// What NODE_DEBUG=quickflate says on stderr.
import { debuglog } from 'node:util';
import { environmentVariable } from './environment';

const log = environmentVariable('NODE_DEBUG') === '' ? undefined : debuglog('quickflate');

export const isDebugging = log?.enabled ?? false;

/** It may hold paths, whose control characters must not reach a terminal. */
export function debug(message: string): void {
  log?.('%s', message.replace(/\p{Cc}/gu, '?'));
}
