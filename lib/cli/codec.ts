// Takes a source through a session into a sink. The public streams would drop the output just
// before an error, and an Inflater would give a bomb's output all at once.
import { BGZF_HEADER_SIZE } from '../base/bgzf';
import { Flush, KiB, MiB, UNLIMITED } from '../base/constants';
import { unexpectedEnd } from '../base/errors';
import { GZIP_MAGIC, plainSizeBefore, startsAsGzip, type Tail, tailOf } from '../base/members';
import { Status } from '../base/status';
import { addon, type BgzfMembers } from '../binding/native';
import { Session } from '../session/session';
import { formatOf, NativeFormat, Settings } from '../options/settings';
import type { Options } from './options';
import type { Sink } from './sink';
import type { Source } from './source';

const STEP_OUTPUT = 256 * KiB;
/** Of a step that threads share. */
const SHARED_OUTPUT = 4 * MiB;
const NAME_OFFSET = 10;

/** What the gzip header says of the file. */
export interface Origin {
  name?: Buffer;
  mtime?: Date;
}

/** How the compressed data ended. */
export interface Ending {
  tail: Tail;
  /** BGZF ends with an empty member. Without it, the file may have been cut between two others. */
  lacksEndMarker: boolean;
}

export const USUAL_ENDING: Ending = { tail: 'nothing', lacksEndMarker: false };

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

/** Decodes `length` bytes of BGZF. False, with nothing done, if they are not as they state. */
function decodeOnThreads(
  session: Session,
  bytes: Uint8Array,
  { length, plainSize }: BgzfMembers,
): boolean {
  session.reset();
  session.run(bytes, 0, length, Flush.None, plainSize + 1, true);
  return session.status === Status.End && session.consumed === length;
}

/** Decodes one stream or gzip member, and gives its plain size. */
async function decodeStream(session: Session, source: Source, sink: Sink): Promise<number> {
  let size = 0;
  while (session.status !== Status.End) {
    if (session.status === Status.NeedInput && source.bytes.length === 0) {
      // A pipe may keep us waiting, and its reader should not wait too.
      await sink.send();
      if (!(await source.readMore())) throw unexpectedEnd();
    }
    session.run(source.bytes, 0, source.bytes.length, Flush.None, STEP_OUTPUT, true);
    source.consume(session.consumed);
    size += session.output.length;
    await sink.takeFrom(session);
    const error = session.errorAfter(Flush.None, 0);
    if (error) throw explained(error, session.status);
  }
  return size;
}

async function isAtMember(source: Source): Promise<boolean> {
  await source.has(GZIP_MAGIC.length);
  if (!startsAsGzip(source.bytes)) return false;
  // No whole member is shorter.
  await source.has(BGZF_HEADER_SIZE);
  return true;
}

async function copyRest(source: Source, sink: Sink): Promise<void> {
  for await (const piece of source.rest()) {
    await sink.copy(piece);
    await sink.send();
  }
}

/** Decodes every gzip member. True if they begin and end as BGZF, and the last is not empty. */
async function decodeMembers(
  session: Session,
  source: Source,
  sink: Sink,
  { windowBits, threads }: Options,
): Promise<boolean> {
  const mode = { compress: false, format: NativeFormat.Gzip };
  const shared = new Session(new Settings(mode, { windowBits, threads }), UNLIMITED);
  let usesThreads = threads > 1;
  let beganAsBgzf: boolean | undefined;
  let lacksEndMarker = false;
  try {
    while (await isAtMember(source)) {
      const { bytes } = source;
      const members = addon.measureBgzf(bytes, usesThreads ? SHARED_OUTPUT : 0);
      let lastSize;
      if (members?.length && (usesThreads &&= decodeOnThreads(shared, bytes, members))) {
        lastSize = plainSizeBefore(bytes, members.length);
        source.consume(members.length);
        await sink.takeFrom(shared);
      } else {
        lastSize = await decodeStream(session, source, sink);
        session.reset();
      }
      beganAsBgzf ??= members !== undefined;
      lacksEndMarker = beganAsBgzf && members !== undefined && lastSize > 0;
      sink.stopIfSatisfied();
      if (source.bytes.length < BGZF_HEADER_SIZE) await sink.send();
    }
    return lacksEndMarker;
  } finally {
    shared.close();
  }
}

/** With `copiesPlain`, whatever is not gzip data goes to the sink as it is. */
export async function decompress(
  source: Source,
  sink: Sink,
  options: Options,
  copiesPlain: boolean,
): Promise<Ending> {
  const { format, windowBits, dictionary } = options;
  const mode = { compress: false, format: formatOf(format), firstMemberOnly: true };
  const session = new Session(new Settings(mode, { windowBits, dictionary }), UNLIMITED);
  try {
    session.open();
    if (format !== 'gzip') {
      await decodeStream(session, source, sink);
      return { tail: await tailOf(source.rest()), lacksEndMarker: false };
    }
    const lacksEndMarker = await decodeMembers(session, source, sink, options);
    const { bytes, consumed } = source;
    if (copiesPlain) await copyRest(source, sink);
    else if (bytes.length === 1 && bytes[0] === GZIP_MAGIC[0]) throw unexpectedEnd();
    else if (consumed === 0 && bytes.length === 0) throw unexpectedEnd();
    else if (consumed === 0) throw new Error('not in gzip format');
    return { tail: await tailOf(source.rest()), lacksEndMarker };
  } finally {
    session.close();
  }
}
