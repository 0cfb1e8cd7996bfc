// Frees the native side of a session that is collected without having been closed.
import { codecs } from '../binding/native';

/** Holds each watched session's handle. */
export const abandoned = new FinalizationRegistry<number>((handle) => {
  codecs.close(handle);
});
