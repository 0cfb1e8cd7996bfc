// Holds a member against its trailer where no one decoder has seen all of it. The engine checks those
// whose header and trailer lie in one span.
import { crc32Combine } from '../api/checksums';
import type { Place, Sum } from '../session/place';
import { dataError, type Index, mismatch, type Point } from './points';
import { Span } from './span';

/** A trailer has the size modulo this. */
const SIZE_RANGE = 2 ** 32;
const NOTHING: Sum = { crc: 0, size: 0 };

const joined = (first: Sum, second: Sum): Sum => ({
  crc: crc32Combine(first.crc, second.crc, second.size),
  size: first.size + second.size,
});

/** Whether a member that had `before` where a decoder resumed it agrees with its trailer. */
export function fitsTrailer(
  before: Sum,
  { decoded, stated }: NonNullable<Place['resumed']>,
): boolean {
  const { crc, size } = joined(before, decoded);
  return crc === stated.crc && size % SIZE_RANGE === stated.size;
}

export class MemberCheck {
  /** Of the current member, up to the last span's end. */
  private sum = NOTHING;
  /** The point at which that sum began, if it did not begin with a header. */
  private since: Point | undefined;
  private hasBegun = false;

  constructor(private readonly index: Index) {}

  /** Call it for each piece of each span in turn, with the span's first point. */
  async follow(first: Point, { member, resumed }: Place, endsSpan: boolean): Promise<void> {
    if (!this.hasBegun) this.since = first;
    this.hasBegun = true;
    if (resumed) await this.check(joined(this.sum, resumed.decoded), resumed.stated);
    if (!endsSpan) return;
    const beganInSpan = resumed !== undefined || first.window === undefined;
    this.sum = beganInSpan ? member : joined(this.sum, member);
    if (beganInSpan) this.since = undefined;
  }

  private async check({ crc, size }: Sum, stated: Sum): Promise<void> {
    const { since, index } = this;
    const hasSize = size % SIZE_RANGE === stated.size;
    if (hasSize && crc === stated.crc) return;
    if (since && !(hasSize && (await this.beginsMember(since)))) return;
    const what = crc === stated.crc ? 'length' : 'data';
    throw mismatch(index.name, dataError(`incorrect ${what} check`));
  }

  /** For a point that has a multiple of 4 GiB of its member before it, which is nearly always none. */
  private async beginsMember({ output }: Point): Promise<boolean> {
    if (output < SIZE_RANGE) return true;
    const before = new Span(this.index, output - 1, output);
    try {
      await before.decode(output, output);
      return before.place().member.size === 0;
    } finally {
      before.close();
    }
  }
}
