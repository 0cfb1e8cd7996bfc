// Reads an index, and holds it against its file.
import { LARGEST_MEMBER } from '../base/bgzf';
import { parseBgzipIndex } from './bgzip-format';
import { indexOfScan } from './build';
import { Cursor } from './cursor';
import { type GztoolIndex, isGztoolIndex, parseGztoolIndex } from './gztool-format';
import type { IndexFile } from './index-files';
import { fitsTrailer } from './member-check';
import { checkingReader } from './pages';
import {
  canFollow,
  dataError,
  FILE_START,
  Flaw,
  type Index,
  indexError,
  isBadData,
  isBadIndex,
  joinedPoints,
  mismatch,
  type Points,
  pointsOf,
} from './points';
import { GOES_ON, Scan } from './scan';
import type { Seal } from './seal';
import { piecesOf, type Reader } from './source';
import { checkSpan, windowAt } from './span';
import { checkTrailer } from './trust';

const STALE = "is stale, or another file's";
/** The command gives an index the time of its file, to the microsecond. */
const TIME_SLACK_MS = 1;
/** bgzip finishes a file after its index. */
const BGZIP_TIME_SLACK_MS = 2000;

export interface Terms {
  /** Whether the file may end in the midst of a member. */
  partial: boolean;
  /** Whether the index may cover only the start of the file. */
  mayGoOn: boolean;
}

interface Stored extends GztoolIndex {
  isBgzip: boolean;
}

function parse(bytes: Buffer): Stored {
  if (isGztoolIndex(bytes)) return { ...parseGztoolIndex(bytes), isBgzip: false };
  return { points: parseBgzipIndex(bytes), size: undefined, seal: undefined, isBgzip: true };
}

function checkOrder({ points, seal, isBgzip }: Stored, fileSize: number): void {
  const largestSpan = isBgzip ? LARGEST_MEMBER : Infinity;
  let earlier = points.at(0);
  let farthest = seal?.pages.end ?? 0;
  for (let i = 1; i < points.count; i++) {
    const point = points.at(i);
    if (!canFollow(earlier, point) || point.output - earlier.output > largestSpan) {
      throw new Flaw('is damaged: its points cannot follow each other');
    }
    farthest = Math.max(farthest, point.input, point.memberEnd ?? 0);
    earlier = point;
  }
  if (farthest > fileSize) throw new Flaw(`${STALE}: it points past the file's end`);
}

/** The first span is the only one that takes nothing from the index on trust. */
async function checkOuterSpans(points: Points, reader: Reader, name: string): Promise<void> {
  const { output } = points.at(points.count - 1);
  if (output === 0) return;
  const unended = { size: Infinity, dataEnd: reader.size, isCut: true, unsealedSize: 0 };
  const index: Index = { ...points, ...unended, reader, name };
  await checkSpan(index, 0);
  if (points.count > 2) await checkSpan(index, output - 1);
}

/** Reads check the pages and the trailers that they rely on. This does what they cannot. */
async function checkSeal(
  points: Points,
  { pages, memberEnds }: Seal,
  reader: Reader,
  isFileNewer: boolean,
): Promise<void> {
  if (pages.end > 0) await reader.read(0, 1);
  // One member of another length shifts all that follow it.
  for (const end of isFileNewer ? new Set(memberEnds) : []) await checkTrailer(reader, end);
  // A member that had no trailer yet is tied to the index only by all of its bytes.
  const firstOpen = memberEnds.indexOf(0);
  if (firstOpen < 0) return;
  const pieces = piecesOf(reader, points.at(Math.max(firstOpen - 1, 0)).input, pages.end);
  while (!(await pieces.next()).done);
}

async function checkAllSpans(index: Index): Promise<void> {
  const cursor = new Cursor(index, 0);
  try {
    while (await cursor.next(Infinity));
  } finally {
    cursor.close();
  }
}

async function check(file: Reader, source: IndexFile, terms: Terms): Promise<Index> {
  const { name, mtimeMs = Infinity } = source;
  const stored = parse(source.bytes);
  const { size, seal, isBgzip } = stored;
  if (size === undefined && !isBgzip && !terms.mayGoOn) throw new Flaw('is incomplete');
  checkOrder(stored, file.size);
  // Points with no data before them save nothing, and no span would show that they are false.
  const savesWork = stored.points.at(stored.points.count - 1).output > 0;
  const points = savesWork ? stored.points : pointsOf([FILE_START]);
  const isFileNewer =
    (file.mtimeMs ?? 0) > mtimeMs + (isBgzip ? BGZIP_TIME_SLACK_MS : TIME_SLACK_MS);
  const reader = seal ? checkingReader(file, seal.pages, name) : file;
  await (seal
    ? checkSeal(points, seal, reader, isFileNewer)
    : checkOuterSpans(points, reader, name));

  // The size comes from the file itself, and so do the points of what it has grown by.
  const last = points.at(points.count - 1);
  const statedSize = terms.mayGoOn ? Infinity : (size ?? last.output + LARGEST_MEMBER);
  const scan = new Scan(reader, { partial: terms.partial, statedSize }, last, windowAt(last, name));
  const scanned = indexOfScan(scan, await scan.run(), reader, name);
  if (scan.output < (size ?? 0)) throw new Flaw(`${STALE}: the file ends too soon`);
  if (seal && scan.resumed && !fitsTrailer(seal.sumAtLastPoint, scan.resumed)) {
    throw dataError('incorrect data check');
  }
  const goesOn = isBgzip ? scanned.count > 1 || !scan.isBgzf : scan.output !== size;
  if (goesOn && !terms.mayGoOn) throw new Flaw(GOES_ON);

  const index = {
    ...scanned,
    ...joinedPoints(points, scanned),
    unsealedSize: seal ? 0 : last.output,
  };
  // Growth explains a later time. Otherwise the file was either copied or replaced.
  if (seal || goesOn || !isFileNewer) return index;
  if (source.wasFound) throw new Flaw('is older than its file');
  await checkAllSpans(index);
  return index;
}

export async function checkedIndex(file: Reader, source: IndexFile, terms: Terms): Promise<Index> {
  try {
    return await check(file, source, terms);
  } catch (error) {
    if (error instanceof Flaw) throw indexError(source.name, error.message);
    throw isBadData(error) ? mismatch(source.name, error) : error;
  }
}

/** One tool's index may be left over beside the other's. Undefined if none fits. */
export async function firstThatFits(
  file: Reader,
  sources: AsyncIterable<IndexFile> | IndexFile[],
  terms: Terms,
): Promise<Index | undefined> {
  for await (const source of sources) {
    try {
      return await checkedIndex(file, source, terms);
    } catch (error) {
      if (!isBadIndex(error)) throw error;
    }
  }
  return undefined;
}
