// Makes the index of a file in one pass.
import { NO_BYTES } from '../base/constants';
import { encodeBgzipIndex } from './bgzip-format';
import { encodeGztoolIndex } from './gztool-format';
import { checkingReader, type PageSums } from './pages';
import { type Index, type Point, pointsOf } from './points';
import { DEFAULT_SPACING, type FoundPoint, packedWindow, Scan, type ScanOptions } from './scan';
import { withSeal } from './seal';
import type { Reader } from './source';

type BlockPoint = Point & { window: Uint8Array };

/** gztool has no points at headers, and BGZF at the start of a file has more than it needs. */
function blockPointsOf(points: readonly FoundPoint[], spacing: number): BlockPoint[] {
  const blocks: BlockPoint[] = [];
  const emptyWindow = packedWindow(NO_BYTES);
  for (const point of points) {
    const { output, window, firstBlock } = point;
    const isDue = output >= (blocks.at(-1)?.output ?? -Infinity) + spacing;
    if (window) {
      blocks.push({ ...point, window });
    } else if (firstBlock !== undefined && isDue) {
      blocks.push({ ...point, input: firstBlock, window: output === 0 ? NO_BYTES : emptyWindow });
    }
  }
  return blocks;
}

/** bgzip's has no seal: some of its readers refuse added bytes, and each member has a checksum. */
export async function buildIndexFile(reader: Reader, options: ScanOptions): Promise<Buffer> {
  const scan = new Scan(reader, options);
  const pages = await scan.run();
  if (scan.isBgzf) return encodeBgzipIndex(pointsOf(scan.points));
  const points = blockPointsOf(scan.points, options.spacing ?? DEFAULT_SPACING);
  return withSeal(encodeGztoolIndex(points, scan.isCut ? undefined : scan.output), {
    pages,
    sumAtLastPoint: scan.sumAtLastPoint,
    memberEnds: points.map(({ memberEnd = 0 }) => memberEnd),
  });
}

/** What a finished scan knows, as an index that reads from `reader`. */
export function indexOfScan(scan: Scan, pages: PageSums, reader: Reader, name?: string): Index {
  return {
    ...pointsOf(scan.points),
    reader: checkingReader(reader, pages, name),
    size: scan.output,
    dataEnd: scan.input,
    isCut: scan.isCut,
    unsealedSize: 0,
    name,
  };
}

export async function buildInMemory(reader: Reader, partial: boolean): Promise<Index> {
  const scan = new Scan(reader, { partial });
  return indexOfScan(scan, await scan.run(), reader);
}
