// Entity tags. A strong tag names exact bytes (RFC 9110, section 8.8.1), so a compressed body needs
// its own. It gets the application's with a suffix, which the application never sees.
import type { ServerResponse } from 'node:http';
import type { Policy, Request } from './policy';

/** Unlike a bare `-gzip`, no other server's or application's tags are likely to end in it. */
const MARK = '-qf-';
const SUFFIX = /-qf-(gzip|br|zstd|deflate|identity)(?="?$)/;
/** Some applications leave out the quotes. */
const TAGS = /(?:W\/)?"[^"]*"|[^\s,]+/g;
/** An `If-Range` that holds for nothing. */
const NO_TAG = `"${MARK}none"`;

const isWeak = (tag: string): boolean => tag.startsWith('W/');
const codingOf = (tag: string): string | undefined => SUFFIX.exec(tag)?.[1];
const isOfCompressed = (tag: string): boolean => (codingOf(tag) ?? 'identity') !== 'identity';
const withoutSuffix = (tag: string): string => tag.replace(SUFFIX, '');

/** The client's tags, by the application's that they stand for. */
export type ClientTags = ReadonlyMap<string, string>;

/** The tag to send in place of the application's, if it is another. */
export function outgoingTag(
  response: ServerResponse,
  coding: string | undefined,
  clientTags: ClientTags | undefined,
): string | undefined {
  const given = response.getHeader('etag');
  if (given === undefined) return undefined;
  const tag = String(given);
  if (isWeak(tag)) return undefined;
  const known = response.statusCode === 304 ? clientTags?.get(tag) : undefined;
  if (known !== undefined) return known;
  // A tag that looks like ours gets a suffix too, as one is taken off when it comes back.
  if (coding === undefined && codingOf(tag) === undefined) return undefined;
  const suffix = MARK + (coding ?? 'identity');
  return tag.endsWith('"') ? `${tag.slice(0, -1)}${suffix}"` : tag + suffix;
}

/** Some frameworks read only the raw headers. */
function rewrite(request: Request, name: string, change: (value: string) => string): void {
  const { headers, rawHeaders = [] } = request;
  headers[name] = change(String(headers[name]));
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (rawHeaders[i]!.toLowerCase() === name) rawHeaders[i + 1] = change(rawHeaders[i + 1]!);
  }
}

function rewriteTags(request: Request, name: string, change: (tag: string) => string): void {
  if (!request.headers[name]?.includes(MARK)) return;
  rewrite(request, name, (list) => list.replace(TAGS, change));
}

/**
 * A date or a weak tag does not say which coding the client has the start of, so it holds only for
 * what is never compressed. That depends on the type, which is known by the time the header is read.
 */
function doubtIfRange(request: Request, response: ServerResponse, policy: Policy): void {
  const { headers } = request;
  const given = headers['if-range'];
  const define = (descriptor: PropertyDescriptor): unknown =>
    Object.defineProperty(headers, 'if-range', descriptor);
  rewrite(request, 'if-range', () => NO_TAG);
  let isAsking = false;
  define({
    get(): unknown {
      // The filter may read the headers too.
      if (isAsking) return given;
      isAsking = true;
      try {
        return policy.rulesOut(request, response) ? given : NO_TAG;
      } finally {
        isAsking = false;
      }
    },
    set: (value: unknown) => define({ value, writable: true }),
  });
}

/** Ranges count plain bytes, so none may go to a client that has the start of a compressed body. */
function guardRange(request: Request, response: ServerResponse, policy: Policy): boolean {
  const { headers } = request;
  const ifRange = String(headers['if-range'] ?? '');
  if (`${ifRange},${headers['if-match'] ?? ''}`.match(TAGS)?.some(isOfCompressed)) {
    delete headers.range;
    return false;
  }
  // Of the three forms, only a date has a space.
  const isVague = isWeak(ifRange) || (!ifRange.startsWith('"') && ifRange.includes(' '));
  if (!isVague) rewriteTags(request, 'if-range', withoutSuffix);
  else if (policy.acceptedBy(request)) doubtIfRange(request, response, policy);
  return true;
}

/** Puts a request's conditions in terms of the application's own tags. */
export function translateConditions(
  request: Request,
  response: ServerResponse,
  policy: Policy,
): ClientTags | undefined {
  const { headers, method } = request;
  const isRead = method === 'GET' || method === 'HEAD';
  const mayMatch = !isRead || headers.range === undefined || guardRange(request, response, policy);
  if (mayMatch && headers['if-match'] !== undefined) {
    rewriteTags(request, 'if-match', (tag) => (isWeak(tag) ? tag : withoutSuffix(tag)));
  }
  if (!headers['if-none-match']?.includes(MARK)) return undefined;
  const clientTags = new Map<string, string>();
  const inUse = policy.acceptedBy(request)?.name;
  rewriteTags(request, 'if-none-match', (tag) => {
    const coding = codingOf(tag);
    // A 304 would have a cache pass on its copy, in a coding that this client may not take.
    if (!coding || (isRead && coding !== 'identity' && coding !== inUse)) return tag;
    const own = withoutSuffix(tag);
    const opaque = isWeak(tag) ? 'W/'.length : 0;
    clientTags.set(own.slice(opaque), tag.slice(opaque));
    // Either a proxy has weakened our tag, or it is the application's own.
    return isWeak(tag) ? `${tag}, ${own}` : own;
  });
  return clientTags;
}
