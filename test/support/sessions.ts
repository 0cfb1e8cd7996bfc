// Looks at the native sessions of this process.
import { createRequire } from 'node:module';

const { codecs } = createRequire(__filename)('../../dist/linked/library.js')['binding/native'];

function isOpen(handle: number): boolean {
  try {
    codecs.header(handle);
    return true;
  } catch (error) {
    return error.message.includes('busy');
  }
}

/** Handles are reused, so a test with few streams stays among the first ones. */
export const openSessions = (): number => [...Array(200).keys()].filter(isOpen).length;
