// Shared by the examples that write files.
import { randomUUID } from 'node:crypto';
import { link, open, rm } from 'node:fs/promises';
import path from 'node:path';

/** Writes a stream to `target`, whole or not at all. Fails with EEXIST rather than overwrite. */
export async function writeNewFile(target, stream, mode) {
  const temporary = path.join(path.dirname(target), `.${randomUUID()}.tmp`);
  const file = await open(temporary, 'wx', mode & 0o777);
  try {
    await file.writeFile(stream);
    await file.sync();
    await link(temporary, target);
    return (await file.stat()).size;
  } finally {
    await rm(temporary);
    await file.close();
  }
}
