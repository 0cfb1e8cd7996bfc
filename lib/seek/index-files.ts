// Finds the bytes of an index.
import { readFile } from 'node:fs/promises';
import { types } from 'node:util';
import { invalidType } from '../base/errors';
import { pathOf } from './source';

export type IndexSource = string | URL | Uint8Array;

export interface IndexFile {
  bytes: Buffer;
  /** For errors. Absent for an index that was just built from the file. */
  name?: string;
}

/** Where bgzip and gztool leave the index of a file. */
export function indexPathsOf(path: string): { bgzip: string; gztool: string } {
  return { bgzip: `${path}.gzi`, gztool: path.endsWith('.gz') ? `${path}i` : `${path}.gzi` };
}

const fromPath = async (path: string): Promise<IndexFile> => ({
  bytes: await readFile(path),
  name: JSON.stringify(path),
});

/** Each is read only when it is asked for. `read` is for names that are not text. */
export async function* indexesBeside(path: string, read = fromPath): AsyncGenerator<IndexFile> {
  for (const candidate of new Set(Object.values(indexPathsOf(path)))) {
    try {
      yield await read(candidate);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'ENOENT' && code !== 'ENAMETOOLONG') throw error;
    }
  }
}

/** The one that is given, or else those beside `path`. */
export async function* readIndexes(
  given: IndexSource | undefined,
  path: string | undefined,
): AsyncGenerator<IndexFile> {
  const givenPath = pathOf(given);
  // A copy, as it is checked only once.
  if (types.isUint8Array(given)) yield { bytes: Buffer.from(given), name: 'in options.index' };
  else if (givenPath !== undefined) yield await fromPath(givenPath);
  else if (given !== undefined) throw invalidType('options.index', 'a path or a Uint8Array', given);
  else if (path !== undefined) yield* indexesBeside(path);
}
