// Reads an index, and holds it against the end of its file.
import { LARGEST_MEMBER } from '../base/bgzf';
import { parseBgzipIndex } from './bgzip-format';
import { isPaddingFrom, startsAsBgzf, walkMembers } from './build';
import { isGztoolIndex, parseGztoolIndex } from './gztool-format';
import type { IndexFile } from './index-files';
import { BAD_INDEX, canFollow, Flaw, type Index, indexError, type Points } from './points';
import type { Reader } from './source';
import { Span } from './span';

const STALE = "is stale, or another file's";

function checkOrder(points: Points, reader: Reader, largestSpan: number): void {
  let earlier = points.at(0);
  for (let i = 1; i < points.count; i++) {
    const point = points.at(i);
    if (!canFollow(earlier, point) || point.output - earlier.output > largestSpan) {
      throw new Flaw('is damaged: its points cannot follow each other');
    }
    earlier = point;
  }
  if (earlier.input > reader.size) throw new Flaw(`${STALE}: it points past the file's end`);
}

/** bgzip's index has no size. It must name every member that has data. */
async function sizeOfBgzf(points: Points, reader: Reader): Promise<number> {
  const { input, output } = points.at(points.count - 1);
  let lastSize = 0;
  const visit = (_: number, plainSize: number): boolean => {
    if (lastSize > 0 && plainSize > 0) return false;
    lastSize += plainSize;
    return true;
  };
  if (await walkMembers(reader, input, visit)) return output + lastSize;
  // bgzip may have put a point at the end of a file without the empty member.
  if (input === reader.size && (await startsAsBgzf(reader))) return output;
  throw new Flaw(`${STALE}: the file does not end with the member that it names last`);
}

async function parse(reader: Reader, { bytes, name }: IndexFile): Promise<Index> {
  if (!isGztoolIndex(bytes)) {
    const points = parseBgzipIndex(bytes);
    checkOrder(points, reader, LARGEST_MEMBER);
    return { ...points, size: await sizeOfBgzf(points, reader), isBgzf: true, name };
  }
  const { points, size } = parseGztoolIndex(bytes);
  checkOrder(points, reader, Infinity);
  if (!canFollow(points.at(points.count - 1), { input: reader.size, output: size })) {
    throw new Flaw(`${STALE}: its size does not fit the file's`);
  }
  return { ...points, size, isBgzf: false, name };
}

async function checkEnd(reader: Reader, index: Index): Promise<Index> {
  const { size, isBgzf, count } = index;
  // Only the member before it can show that bgzip's last point is right.
  const end = isBgzf ? index.at(count - 1).output : size;
  const span = new Span(reader, index, Math.max(end - 1, 0), size);
  try {
    await span.decode(size, size);
  } finally {
    span.close();
  }
  if (!(await isPaddingFrom(reader, span.input))) throw new Flaw(`${STALE}: the file goes on`);
  return { ...index, isPadded: span.input < reader.size };
}

export async function checkedIndex(reader: Reader, file: IndexFile): Promise<Index> {
  try {
    const index = await parse(reader, file);
    return file.name === undefined ? index : await checkEnd(reader, index);
  } catch (error) {
    throw error instanceof Flaw ? indexError(file.name, error.message) : error;
  }
}

/**
 * One tool's index may be left over beside the other's. If none fits, the error is the first's.
 * Undefined if there is none.
 */
export async function firstThatFits(
  reader: Reader,
  files: AsyncIterable<IndexFile>,
): Promise<Index | undefined> {
  const errors: unknown[] = [];
  for await (const file of files) {
    try {
      return await checkedIndex(reader, file);
    } catch (error) {
      if ((error as NodeJS.ErrnoException | undefined)?.code !== BAD_INDEX) throw error;
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
  return undefined;
}
