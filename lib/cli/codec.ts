// Takes a source through a session into a sink. The public streams would drop the output just
// before an error, and an Inflater would give a bomb's output all at once.
import { LARGEST_MEMBER, memberSizeAt, plainSizeBefore } from '../base/bgzf';
import { Flush, KiB, MiB, UNLIMITED } from '../base/constants';
import { unexpectedEnd } from '../base/errors';
import { Status } from '../base/status';
import { Session } from '../session/session';
import { formatOf, Settings } from '../options/settings';
import type { Options } from './options';
import type { Sink } from './sink';
import type { Source } from './source';

const STEP_OUTPUT = 256 * KiB;
/** Of a step that threads share. */
const SHARED_OUTPUT = 4 * MiB;
const GZIP_MAGIC = [0x1f, 0x8b];
const NAME_OFFSET = 10;

/** What the gzip header says of the file. */
export interface Origin {
  name?: Buffer;
  mtime?: Date;
}

/** What followed the compressed data. */
export type Tail = 'nothing' | 'zeros' | 'garbage';

function compressionSettings(options: Options, { name, mtime }: Origin): Settings {
  const { level, strategy, windowBits, threads, optimal, rsyncable, bgzf, dictionary } = options;
  // The option takes text, so a stand-in holds the place of the name's bytes.
  const header = bgzf ? undefined : { name: name && 'x'.repeat(name.length), mtime };
  const settings = new Settings(
    { compress: true, format: formatOf(options.format) },
    { level, strategy, windowBits, threads, optimal, rsyncable, bgzf, dictionary, header },
  );
  if (name) settings.gzipHeader?.set(name, NAME_OFFSET);
  return settings;
}

export async function compress(
  source: Source,
  sink: Sink,
  options: Options,
  origin: Origin,
): Promise<void> {
  const session = new Session(compressionSettings(options, origin), UNLIMITED);
  try {
    while (session.status !== Status.End) {
      const flush = (await source.has(1)) ? Flush.None : Flush.Finish;
      session.run(source.bytes, 0, source.bytes.length, flush, UNLIMITED, true);
      const error = session.errorAfter(Flush.None, 0);
      if (error) throw error;
      source.consume(session.consumed);
      await sink.takeFrom(session);
      await sink.send();
    }
  } finally {
    session.close();
  }
}

export function explained(error: NodeJS.ErrnoException, status?: Status): Error {
  if (status === Status.MissingDictionary) return new Error('needs a --dictionary');
  if (status === Status.BadDictionary) return new Error('was made with another dictionary');
  return error.code === 'Z_DATA_ERROR'
    ? new Error(`invalid compressed data: ${error.message}`)
    : error;
}

/**
 * Decodes the whole members of BGZF that have been read. Gives how many bytes that took, or -1, with
 * nothing done, if they are not as they state.
 */
async function decodeOnThreads(session: Session, source: Source, sink: Sink): Promise<number> {
  const { bytes } = source;
  let [length, plainSize] = [0, 0];
  for (let size; plainSize < SHARED_OUTPUT && (size = memberSizeAt(bytes, length)) > 0;) {
    if (length + size > bytes.length) break;
    length += size;
    plainSize += Math.min(plainSizeBefore(bytes, length), LARGEST_MEMBER);
  }
  if (length === 0) return 0;
  session.reset();
  session.run(bytes, 0, length, Flush.None, plainSize + 1, true);
  if (session.status !== Status.End || session.consumed < length) return -1;
  source.consume(length);
  await sink.takeFrom(session);
  return length;
}

async function decodeStream(session: Session, source: Source, sink: Sink): Promise<void> {
  while (session.status !== Status.End) {
    if (session.status === Status.NeedInput && source.bytes.length === 0) {
      // A pipe may keep us waiting, and its reader should not wait too.
      await sink.send();
      if (!(await source.readMore())) throw unexpectedEnd();
    }
    session.run(source.bytes, 0, source.bytes.length, Flush.None, STEP_OUTPUT, true);
    source.consume(session.consumed);
    await sink.takeFrom(session);
    const error = session.errorAfter(Flush.None, 0);
    if (error) throw explained(error, session.status);
  }
}

async function isAtMember(source: Source): Promise<boolean> {
  await source.has(GZIP_MAGIC.length);
  return GZIP_MAGIC.every((byte, i) => source.bytes[i] === byte);
}

async function copyRest(source: Source, sink: Sink): Promise<void> {
  while (await source.has(1)) {
    await sink.copy(source.bytes);
    source.consume(source.bytes.length);
    await sink.send();
  }
}

async function readTail(source: Source): Promise<Tail> {
  let tail: Tail = 'nothing';
  while (await source.has(1)) {
    if (source.bytes.some((byte) => byte !== 0)) return 'garbage';
    source.consume(source.bytes.length);
    tail = 'zeros';
  }
  return tail;
}

/** With `copiesPlain`, whatever is not gzip data goes to the sink as it is. */
export async function decompress(
  source: Source,
  sink: Sink,
  { format, windowBits, dictionary, threads }: Options,
  copiesPlain: boolean,
): Promise<Tail> {
  const mode = { compress: false, format: formatOf(format), firstMemberOnly: true };
  const session = new Session(new Settings(mode, { windowBits, dictionary }), UNLIMITED);
  const allMembers = { ...mode, firstMemberOnly: false };
  const shared = new Session(new Settings(allMembers, { windowBits, threads }), UNLIMITED);
  let usesThreads = threads > 1;
  try {
    session.open();
    if (format !== 'gzip') {
      await decodeStream(session, source, sink);
      return await readTail(source);
    }
    while (await isAtMember(source)) {
      const taken: number = usesThreads ? await decodeOnThreads(shared, source, sink) : 0;
      usesThreads &&= taken >= 0;
      if (taken <= 0) await decodeStream(session, source, sink);
      session.reset();
      if (source.bytes.length === 0) await sink.send();
    }
    const { bytes, consumed } = source;
    if (copiesPlain) await copyRest(source, sink);
    else if (bytes.length === 1 && bytes[0] === GZIP_MAGIC[0]) throw unexpectedEnd();
    else if (consumed === 0 && bytes.length === 0) throw unexpectedEnd();
    else if (consumed === 0) throw new Error('not in gzip format');
    return await readTail(source);
  } finally {
    session.close();
    shared.close();
  }
}
