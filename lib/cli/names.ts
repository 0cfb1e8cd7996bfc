// File names are bytes, which need not be text.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';

/** One character for each byte, so that string and path functions work on any name. */
export type Name = string;

export const bytesOf = (name: Name): Buffer => Buffer.from(name, 'latin1');
export const nameOf = (bytes: Buffer): Name => bytes.toString('latin1');

/** Node replaces bytes that are not UTF-8 in `process.argv`. Linux still has the originals. */
export function commandLine(): Name[] {
  const texts = process.argv.slice(2);
  if (process.platform === 'linux' && texts.some((text) => text.includes('\ufffd'))) {
    try {
      const names = readFileSync('/proc/self/cmdline', 'latin1').split('\0');
      const originals = names.slice(-texts.length - 1, -1);
      if (texts.every((text, i) => text === bytesOf(originals[i] ?? '').toString())) {
        return originals;
      }
    } catch {
      // Without /proc, such a file is reported as missing.
    }
  }
  return texts.map((text) => nameOf(Buffer.from(text)));
}

/** Escapes what could steer a terminal or reorder its text. JSON stays valid under this. */
export function withoutControls(text: string): string {
  const escape = (found: string): string =>
    `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, escape);
}

/** For people to read. */
export function shown(name: Name): string {
  const bytes = bytesOf(name);
  const escape = (found: string): string => `\\x${found.charCodeAt(0).toString(16)}`;
  return withoutControls(isUtf8(bytes) ? bytes.toString() : name.replace(/[\x80-\xff]/g, escape));
}
