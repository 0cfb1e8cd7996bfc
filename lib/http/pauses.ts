// Tells a handler that has paused from one that is about to write more. Time is counted in turns of
// the event loop, as the application may have faked its timers.
import { KiB } from '../base/constants';

/** Less than this in a turn is a message that somebody waits for, even if more follow at once. */
const BULK_SIZE = KiB;
/** The turns in which a source of bulk, such as a file, may fetch its next piece. */
const PATIENCE = 2;

export interface Watched {
  /** Whether it has told the handler to wait. That is no pause of the handler's own. */
  readonly writableNeedDrain: boolean | undefined;
  flush(): void;
  nextTurn(callback: () => void): void;
}

export class PauseWatch {
  private writes = 0;
  private compressedWrites = 0;
  private isWatching = false;
  /** The next look is due once so many writes are compressed, unless it awaits a drain or a turn. */
  private dueAt = 0;
  private awaitsDrain = false;
  /** What was written since the last look. */
  private freshSize = 0;
  private turnsLeft = 0;

  constructor(private readonly body: Watched) {}

  noteWrite(size: number): void {
    this.writes++;
    this.freshSize += size;
    if (!this.isWatching) this.dueAt = this.writes;
    this.isWatching = true;
  }

  /** It comes in a later call from the event loop than the write, so a look covers a whole turn. */
  noteCompressed(): void {
    if (++this.compressedWrites === this.dueAt) this.look();
  }

  noteDrain(): void {
    if (!this.awaitsDrain) return;
    this.awaitsDrain = false;
    this.lookNextTurn();
  }

  private look(): void {
    if (this.freshSize > 0) this.turnsLeft = this.freshSize >= BULK_SIZE ? PATIENCE : 0;
    this.freshSize = 0;
    if (this.turnsLeft === 0) {
      this.isWatching = false;
      this.body.flush();
    } else if (this.compressedWrites < this.writes) {
      this.dueAt = this.writes;
    } else if (this.body.writableNeedDrain) {
      this.awaitsDrain = true;
    } else {
      this.lookNextTurn();
    }
  }

  private lookNextTurn(): void {
    this.turnsLeft--;
    this.body.nextTurn(() => this.look());
  }
}
