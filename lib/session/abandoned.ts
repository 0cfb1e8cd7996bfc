// Frees the native side of a session that is collected without having been closed.
import { codecs } from '../binding/native';

/** Holds each watched session's handle. */
const registry = new FinalizationRegistry<number>((handle) => {
  abandoned.count--;
  codecs.close(handle);
});

export const abandoned = {
  /** Of the sessions that are watched. */
  count: 0,
  watch(session: { handle: number }): void {
    registry.register(session, session.handle, session);
    this.count++;
  },
  unwatch(session: object): void {
    registry.unregister(session);
    this.count--;
  },
};
