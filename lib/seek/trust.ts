// What must hold before bytes from the midst of a member are handed out. They depend on the window
// in the index, and gzip has no checksum there.
import { TRAILER_SIZE } from '../base/members';
import type { Index } from './points';
import type { Reader } from './source';
import { checkSpan, type Span } from './span';

/** For each open index: the ends of the members, and the starts of the spans, that have passed. */
const passed = new WeakMap<Index, { members: Set<number>; spans: Set<number> }>();

/** The reader of a sealed index fails if the trailer has changed, and so any of the member's data. */
export async function checkTrailer(reader: Reader, memberEnd: number): Promise<void> {
  if (memberEnd >= TRAILER_SIZE) await reader.read(memberEnd - TRAILER_SIZE, TRAILER_SIZE);
}

/** `reachesEnd` if the caller decodes all of the span before it hands out any. */
export async function vouchFor(index: Index, { first }: Span, reachesEnd: boolean): Promise<void> {
  const known = passed.get(index) ?? { members: new Set(), spans: new Set() };
  passed.set(index, known);
  const { output, window, memberEnd = 0 } = first;
  if (output < index.unsealedSize) {
    if (reachesEnd || known.spans.has(output)) return;
    await checkSpan(index, output);
    known.spans.add(output);
  } else if (window && !known.members.has(memberEnd)) {
    await checkTrailer(index.reader, memberEnd);
    known.members.add(memberEnd);
  }
}
