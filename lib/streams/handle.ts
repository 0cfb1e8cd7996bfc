// A stream's `_handle`: its driver, with the members of core's binding that packages are known to
// use. pngjs drives `writeSync`, and ssh2 builds a codec of its own from `constructor`.
import { Flush, NO_BYTES } from '../base/constants';
import { bindingClosed } from '../base/errors';
import { Status } from '../base/status';
import { coreBindingClass } from '../base/runtime';
import { flushOr } from '../options/settings';
import { binary } from '../base/validate';
import { StreamDriver } from './driver';

function rangeOf(bytes: unknown, name: string, offset: number, length: number): Uint8Array {
  return bytes === null ? NO_BYTES : binary(bytes, name).subarray(offset, offset + length);
}

export class StreamHandle extends StreamDriver {
  /** The caller of `write` sets it. */
  declare cb: (() => void) | undefined;

  /** Pushes the output to the stream, as the callback of core's binding does. */
  write(flush: number, input: unknown, inputOffset: number, inputLength: number): void {
    const range = rangeOf(input, 'in', inputOffset, inputLength);
    this.process(range, flushOr(Flush.None, flush, 'flush'), () => this.cb?.());
  }

  /** One call to zlib. `_writeState` then tells how much room and how much input are left. */
  writeSync(
    flush: number,
    input: unknown,
    inputOffset: number,
    inputLength: number,
    output: unknown,
    outputOffset: number,
    outputLength: number,
  ): void {
    if (this.isClosed) throw bindingClosed();
    const { session, stream } = this;
    const kind = flushOr(Flush.None, flush, 'flush');
    const source = rangeOf(input, 'in', inputOffset, inputLength);
    const target = rangeOf(output, 'out', outputOffset, outputLength);
    session.openForLong();
    session.run(source, 0, source.length, kind, target.length, true);
    const unread = source.length - session.consumed;
    const produced = session.output.takeInto(target, 0);
    const room = target.length - produced;
    this.portions.produced += produced;
    // Input that is cut short shows only once there is room to spare.
    const isJudged = session.status > Status.End || (session.status < Status.End && room > 0);
    const error = isJudged ? session.errorAfter(kind, unread) : undefined;
    if (error) stream.destroy(error);
    else stream._writeState.set([room, unread]);
  }
}

Object.defineProperty(StreamHandle.prototype, 'constructor', { get: coreBindingClass });
