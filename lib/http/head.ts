// The arguments of `writeHead`.
import type { OutgoingHttpHeader, ServerResponse } from 'node:http';

type Entry = [name: string, value: OutgoingHttpHeader];

const INVALID_IN_MESSAGE = /[^\t\x20-\x7e\x80-\xff]/;

/** Node takes an object, a list of pairs, or names and values in turn. */
function entriesOf(headers: object): Entry[] {
  if (!Array.isArray(headers)) return Object.entries(headers) as Entry[];
  if (Array.isArray(headers[0])) return headers as Entry[];
  const list = headers as unknown[];
  return list.flatMap((name, i) => (i % 2 === 0 ? [[name, list[i + 1]] as Entry] : []));
}

/** Whether Node will accept them. If not, it is left to throw where the caller can see it. */
export function isValidStatus(status: unknown, message: unknown): status is number {
  if (typeof message === 'string' && INVALID_IN_MESSAGE.test(message)) return false;
  return Number.isInteger(status) && (status as number) >= 200 && (status as number) <= 599;
}

/** They replace those that were set before, and may repeat a name. */
export function applyHeaders(response: ServerResponse, headers: unknown): void {
  if (typeof headers !== 'object' || headers === null) return;
  const seen = new Set<string>();
  for (const [name, value] of entriesOf(headers)) {
    const key = String(name).toLowerCase();
    const earlier = seen.has(key) ? response.getHeader(name) : undefined;
    response.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
    seen.add(key);
  }
}
