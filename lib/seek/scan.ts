// Decodes a file from one point to its end, and finds the points on the way.
import { deflateSync } from '../api/formats';
import { Stepper } from '../async/stepper';
import { BGZF_HEADER_SIZE, LARGEST_MEMBER } from '../base/bgzf';
import { Flush, MiB, NO_BYTES, WINDOW_SIZE } from '../base/constants';
import { unexpectedEnd } from '../base/errors';
import { tailOf } from '../base/members';
import { Status } from '../base/status';
import { addon, type BgzfMembers } from '../binding/native';
import { Part, type Place, type Sum } from '../session/place';
import { type PageSums, type Progress, SummingReader } from './pages';
import { dataError, FILE_START, Flaw, type Point } from './points';
import { piecesOf, type Reader } from './source';
import { firstByteOf, lastWindowOf, settingsAt } from './span';

const STEP_OUTPUT = MiB;
export const DEFAULT_SPACING = MiB;

export interface ScanOptions {
  spacing?: number | undefined;
  /** Whether the file may end in the midst of a member. */
  partial?: boolean | undefined;
  onProgress?: Progress | undefined;
  /** An index that says that the plain data ends here is given up as soon as it goes on. */
  statedSize?: number | undefined;
}

export interface FoundPoint extends Point {
  /** For a point at a member's header: where in the file the header ends. */
  firstBlock?: number;
}

export const GOES_ON = 'covers only the start of the file, or is stale';

/** gztool takes every window but the first to be a whole one. */
export function packedWindow(window: Uint8Array): Uint8Array {
  return deflateSync(Buffer.concat([Buffer.alloc(WINDOW_SIZE - window.length), window]));
}

export async function startsAsBgzf(reader: Reader, start = 0): Promise<boolean> {
  if (reader.size - start < BGZF_HEADER_SIZE) return false;
  return addon.measureBgzf(await reader.read(start, BGZF_HEADER_SIZE), 0) !== undefined;
}

/** Only decoding shows a false size, which would shift all that follows. */
async function decodesAsStated(
  stepper: Stepper,
  bytes: Uint8Array,
  { length, plainSize }: BgzfMembers,
): Promise<boolean> {
  const { session } = stepper;
  const consumed = await stepper.run(bytes.subarray(0, length), Flush.None, plainSize + 1);
  const produced = session.output.length;
  session.output.skip(produced);
  return session.status === Status.End && consumed === length && produced === plainSize;
}

export class Scan {
  /** From the first on: each member of BGZF that has data, and then blocks, `spacing` apart. */
  readonly points: FoundPoint[];
  /** How far it has got in the file, and in the plain data. */
  input: number;
  output: number;
  /** Whether it found nothing but whole members of BGZF. */
  isBgzf = false;
  isCut = false;
  sumAtLastPoint: Sum = { crc: 0, size: 0 };
  /** The end of the member in whose midst it started, which it cannot check. */
  resumed: Place['resumed'];
  private readonly reader: SummingReader;
  /** The points before this one know where their member ends. */
  private firstOpenPoint = 0;

  /** `window` is that of the first point, unpacked. */
  constructor(
    reader: Reader,
    private readonly options: ScanOptions,
    first: Point = FILE_START,
    private window = NO_BYTES,
  ) {
    this.points = [{ ...first }];
    this.input = firstByteOf(first);
    this.output = first.output;
    this.reader = new SummingReader(reader, this.input, options.onProgress);
  }

  /** Gives the sums of the pages that it has read. */
  async run(): Promise<PageSums> {
    const { reader } = this;
    const isAtMember = this.lastPoint.window === undefined;
    if (isAtMember && (await startsAsBgzf(reader, this.input))) await this.findMembers();
    this.isBgzf = isAtMember && this.input > 0 && (await this.isPadding());
    if (!this.isBgzf) await this.findBlocks();
    return reader.finish();
  }

  private get lastPoint(): FoundPoint {
    return this.points.at(-1) as FoundPoint;
  }

  private async isPadding(): Promise<boolean> {
    return (await tailOf(piecesOf(this.reader, this.input))) !== 'garbage';
  }

  private advance(consumed: number, produced: number): void {
    this.input += consumed;
    this.output += produced;
    if (this.output > (this.options.statedSize ?? Infinity)) throw new Flaw(GOES_ON);
  }

  /** Stops in front of anything that is not sound BGZF. */
  private async findMembers(): Promise<void> {
    const stepper = new Stepper(settingsAt(FILE_START));
    try {
      let rest = NO_BYTES;
      for await (const piece of piecesOf(this.reader, this.input)) {
        rest = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
        for (;;) {
          const members = addon.measureBgzf(rest, STEP_OUTPUT);
          if (!members?.length) break;
          if (!(await decodesAsStated(stepper, rest, members))) return;
          this.noteMembers(rest.subarray(0, members.length));
          rest = rest.subarray(members.length);
        }
        // A whole member would have fitted.
        if (rest.length >= LARGEST_MEMBER) return;
      }
    } finally {
      stepper.close();
    }
  }

  /** As in bgzip's index, a member without data has no point. */
  private noteMembers(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      const { length = 0, plainSize = 0 } = addon.measureBgzf(bytes.subarray(at), 0) ?? {};
      // Something else has written to the source's memory.
      if (length === 0) throw dataError('the file has changed while it was read');
      const { input, output } = this;
      if (plainSize > 0 && output > this.lastPoint.output) {
        this.points.push({ ...FILE_START, input, output });
      }
      this.lastPoint.firstBlock ??= input + BGZF_HEADER_SIZE;
      this.advance(length, plainSize);
      this.noteMemberEnd(this.input);
      at += length;
    }
  }

  private async findBlocks(): Promise<void> {
    const first = this.lastPoint.window ? this.lastPoint : FILE_START;
    const stepper = new Stepper(settingsAt(first, this.window));
    const start = this.input;
    try {
      for await (const piece of piecesOf(this.reader, start)) {
        if (await this.takePiece(stepper, piece, start)) continue;
        if (!(await this.isPadding())) throw dataError('trailing garbage');
        break;
      }
      this.isCut = stepper.session.status !== Status.End;
      if (this.isCut && !this.options.partial) throw unexpectedEnd();
    } finally {
      stepper.close();
    }
  }

  /** False if a zero after a member has ended the data. The stepper began at `start`. */
  private async takePiece(stepper: Stepper, piece: Uint8Array, start: number): Promise<boolean> {
    const { session } = stepper;
    let rest = piece;
    do {
      const toGo = this.outputBeforeNextPoint();
      const consumed = await (toGo > 0
        ? stepper.run(rest, Flush.None, Math.min(toGo, STEP_OUTPUT))
        : stepper.run(rest, Flush.Block, STEP_OUTPUT));
      const error = session.errorAfter(Flush.None, 0);
      if (error) throw error;
      rest = rest.subarray(consumed);
      this.advance(consumed, session.output.length);
      session.output.skip(Math.max(session.output.length - WINDOW_SIZE, 0));
      this.window = lastWindowOf(this.window, session.output.take());

      const place = session.place();
      this.resumed = place.resumed;
      this.noteMemberEnd(start + place.memberEnd);
      if (session.status === Status.BlockEnd && place.part === Part.BlockHeader)
        this.noteBlock(place);
    } while (stepper.isPaused || session.status === Status.BlockEnd);
    return rest.length === 0;
  }

  private outputBeforeNextPoint(): number {
    const { window, firstBlock, output } = this.lastPoint;
    if (window === undefined && firstBlock === undefined) return 0;
    return output + (this.options.spacing ?? DEFAULT_SPACING) - this.output;
  }

  private noteMemberEnd(memberEnd: number): void {
    const { points } = this;
    for (let point; (point = points[this.firstOpenPoint]) && point.input < memberEnd;) {
      point.memberEnd = memberEnd;
      this.firstOpenPoint++;
    }
  }

  private noteBlock({ heldBits: bits, member }: Place): void {
    const { input, output, lastPoint } = this;
    // A point at the header is the better one, as it lets the engine check the member.
    if (output === lastPoint.output) {
      lastPoint.firstBlock ??= input;
      return;
    }
    this.points.push({ output, input, bits, window: packedWindow(this.window) });
    this.sumAtLastPoint = member;
  }
}
