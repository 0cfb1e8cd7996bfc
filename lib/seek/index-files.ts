// Finds the bytes of an index.
import { constants, type PathLike } from 'node:fs';
import { open } from 'node:fs/promises';
import { types } from 'node:util';
import { invalidType, invalidValue } from '../base/errors';
import { pathOf } from './source';

export type IndexSource = string | URL | Uint8Array;

export interface IndexFile {
  bytes: Buffer;
  /** For errors. */
  name: string;
  /** When it was last written to, if it is a regular file. */
  mtimeMs?: number | undefined;
  /** Whether it merely lay beside the file. */
  wasFound: boolean;
}

/** Where bgzip and gztool leave the index of a file. */
export function indexPathsOf(path: string): { bgzip: string; gztool: string } {
  return { bgzip: `${path}.gzi`, gztool: path.endsWith('.gz') ? `${path}i` : `${path}.gzi` };
}

async function fromPath(path: PathLike, name: string, wasFound: boolean): Promise<IndexFile> {
  // Opening a FIFO would wait for its writer.
  const handle = await open(path, constants.O_RDONLY | (wasFound ? constants.O_NONBLOCK : 0));
  try {
    const stats = await handle.stat();
    if (wasFound && !stats.isFile()) throw invalidValue('index', 'must be a regular file', path);
    const mtimeMs = stats.isFile() ? stats.mtimeMs : undefined;
    return { bytes: await handle.readFile(), name, mtimeMs, wasFound };
  } finally {
    await handle.close();
  }
}

/** Those that can be read, each only when it is asked for. `encode` is for names that are not text. */
export async function* indexesBeside(
  path: string,
  encode = (name: string): PathLike => name,
): AsyncGenerator<IndexFile> {
  for (const name of new Set(Object.values(indexPathsOf(path)))) {
    const file = await fromPath(encode(name), JSON.stringify(name), true).catch(() => undefined);
    if (file) yield file;
  }
}

export async function readGivenIndex(given: IndexSource): Promise<IndexFile> {
  if (types.isUint8Array(given)) {
    // A copy, as it is checked only once.
    return { bytes: Buffer.from(given), name: 'in options.index', wasFound: false };
  }
  const path = pathOf(given);
  if (path === undefined) throw invalidType('options.index', 'a path or a Uint8Array', given);
  return fromPath(path, JSON.stringify(path), false);
}
