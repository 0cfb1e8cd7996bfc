// Derives the name of an output from its input.
import path from 'node:path';
import type { Name } from './names';
import type { Options } from './options';

const TAR_SUFFIXES = ['.tgz', '.taz'];
const GZIP_SUFFIXES = ['.gz', '.z', '-gz', '-z', '_z', '.bgz', ...TAR_SUFFIXES];

const lowered = (name: Name): Name => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** The end of the name that marks it as compressed, if any. */
export function suffixOf(name: Name, { suffix, format }: Options): Name | undefined {
  const base = lowered(path.basename(name));
  const known = [lowered(suffix), ...(format === 'gzip' ? GZIP_SUFFIXES : [])];
  const found = known
    .sort((a, b) => b.length - a.length)
    .find((end) => base.length > end.length && base.endsWith(end));
  return found && name.slice(-found.length);
}

/** What a name that is not there may stand for, in the order that gzip tries. */
export function completionsOf(name: Name, { suffix, format }: Options): Name[] {
  return [suffix, ...(format === 'gzip' ? ['.gz', '.z', '-z', '.Z'] : [])].map((end) => name + end);
}

export function withoutSuffix(name: Name, options: Options): Name {
  const suffix = suffixOf(name, options);
  if (suffix === undefined) return name;
  return name.slice(0, -suffix.length) + (TAR_SUFFIXES.includes(lowered(suffix)) ? '.tar' : '');
}

/** Not normalised, as `link/..` is not the current directory. */
export function sibling(name: Name, base: Name): Name {
  return name.slice(0, name.length - path.basename(name).length) + base;
}

/** A stored name comes from the file's author. Only its last part counts, if that is a name. */
export function withStoredName(name: Name, stored: Name): Name {
  const base = stored.split(process.platform === 'win32' ? /[/\\:]/ : '/').at(-1) ?? '';
  return ['', '.', '..'].includes(base) ? name : sibling(name, base);
}
