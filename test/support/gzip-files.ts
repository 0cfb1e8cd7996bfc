// Gzip files of every make, and a source that records what is read from it.
import { spawnSync } from 'node:child_process';
import core from 'node:zlib';
import { cut, KINDS, Random, split } from './data';

export const hasTool = (name: string): boolean => spawnSync(name, ['-h']).error === undefined;

/** BGZF as the SAM specification has it, made with core's zlib. */
export function bgzfOf(plain: Buffer, memberSize = 0xff00): Buffer {
  const members = [...split(plain, memberSize), Buffer.alloc(0)].map((part) => {
    const rest = core.gzipSync(part).subarray(10);
    const header = Buffer.from('1f8b08040000000000ff0600424302000000', 'hex');
    header.writeUInt16LE(header.length + rest.length - 1, 16);
    return Buffer.concat([header, rest]);
  });
  return Buffer.concat(members);
}

/** Where the members of a BGZF file begin, and where the last ends. */
export function memberOffsets(file: Buffer): number[] {
  const offsets = [0];
  for (let at = 0; at < file.length;) offsets.push((at += file.readUInt16LE(at + 16) + 1));
  return offsets;
}

function drawMember(random: Random, plain: Buffer): Buffer {
  const options = {
    level: random.between(0, 9),
    strategy: random.pick([0, 0, 2, 4]),
    memLevel: random.pick([1, 3, 8]),
  };
  const whole = core.gzipSync(plain, options);
  if (random.below(3) > 0) return whole;
  // Flushes leave empty blocks between the others, and here also at the end.
  const blocks = cut(random, plain).map((part) =>
    core.deflateRawSync(part, { ...options, finishFlush: core.constants.Z_SYNC_FLUSH }),
  );
  return Buffer.concat([whole.subarray(0, 10), ...blocks, Buffer.of(3, 0), whole.subarray(-8)]);
}

export function drawGzipFile(random: Random, most = 600_000) {
  const size = random.below(15) === 0 ? 0 : random.pick([random.size(most), random.below(most)]);
  const plain = random.pick([KINDS.text, KINDS.mixed, KINDS.runs])(random, size);
  const parts = random.below(2) === 0 ? [plain] : [...cut(random, plain), Buffer.alloc(0)];
  const members = () => parts.map((part) => drawMember(random, part));
  const makes = [
    () => members(),
    () => members(),
    () => [...members(), Buffer.alloc(random.size(600))],
    () => [bgzfOf(plain, random.pick([0xff00, 3000]))],
    () => parts.map((part) => bgzfOf(part)),
    () => [bgzfOf(parts[0] ?? plain), ...members().slice(1)],
  ];
  return { plain, packed: Buffer.concat(random.pick(makes)()) };
}

export function recordingSource(packed: Buffer) {
  const reads = [];
  return {
    size: packed.length,
    async read(position: number, length: number) {
      reads.push([position, length]);
      return packed.subarray(position, position + length);
    },
    /** The bytes that were asked for since the last call. */
    takeTotal: () => reads.splice(0).reduce((sum, [, length]) => sum + length, 0),
  };
}

/** All that a stream gives, and then its error if it fails. */
export async function drain(stream) {
  const chunks = [];
  const error = await new Promise((resolve) =>
    stream
      .on('data', (chunk) => chunks.push(chunk))
      .on('error', resolve)
      .on('end', resolve),
  );
  return { bytes: Buffer.concat(chunks), error };
}

/** The index as gztool writes it, and as version 0.1 did. */
export function withoutSeal(index: Buffer): Buffer {
  const seal = index.lastIndexOf('\0\0\0\0\0\0\0\0qflseal');
  return seal < 0 ? index : index.subarray(0, seal);
}

/** A log whose lines differ from another day's only in the date. */
export function logOf(day: number): Buffer {
  const random = new Random(1);
  const line = () => `2024-05-${day} GET /items/${random.below(99_999)} ${random.below(999)}\n`;
  return Buffer.from(Array.from({ length: 40_000 }, line).join(''));
}
