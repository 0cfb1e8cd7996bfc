// Finds the bytes of an index.
import type { PathLike } from 'node:fs';
import { types } from 'node:util';
import { invalidType } from '../base/errors';
import { indexError } from './points';
import { openAtOnce, pathOf } from './source';

export type IndexSource = string | URL | Uint8Array;

export interface IndexFile {
  bytes: Buffer;
  /** For errors. */
  name: string;
  /** When it was last written to, if it is a file. */
  mtimeMs?: number;
  /** Whether it merely lay beside the file. */
  wasFound: boolean;
}

/** Where bgzip and gztool leave the index of a file. */
export function indexPathsOf(path: string): { bgzip: string; gztool: string } {
  return { bgzip: `${path}.gzi`, gztool: path.endsWith('.gz') ? `${path}i` : `${path}.gzi` };
}

async function fromPath(path: PathLike, name: string, wasFound: boolean): Promise<IndexFile> {
  const handle = await openAtOnce(path);
  try {
    const stats = await handle.stat();
    if (!stats.isFile()) throw indexError(name, 'is not a regular file');
    return { bytes: await handle.readFile(), name, mtimeMs: stats.mtimeMs, wasFound };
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
