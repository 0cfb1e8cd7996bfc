// How fast each kind of job takes its input, which decides where its steps run and how long they are.
import { MAX_LEVEL } from '../base/constants';
import { NativeEngine } from '../options/engine';
import { effectiveLevel, type Settings } from '../options/settings';

/** The next job's data may well be harder than the last one's. */
const CAUTION = 0.5;
/** How far an estimate moves towards what one step showed. A slow step holds up the event loop. */
const WEIGHT_OF_SLOWER = 1 / 4;
const WEIGHT_OF_FASTER = 1 / 16;
/** The bounds of an estimate, as factors of the first guess. */
const SLOWEST = 1 / 8;
const FASTEST = 2;

export class Pace {
  /** Bytes of input in a microsecond. */
  speed: number;

  constructor(readonly guess: number) {
    this.speed = guess;
  }

  observe(bytes: number, microseconds: number): void {
    const { guess, speed } = this;
    const seen = Math.min(
      Math.max((CAUTION * bytes) / microseconds, SLOWEST * guess),
      FASTEST * guess,
    );
    this.speed += (seen - speed) * (seen < speed ? WEIGHT_OF_SLOWER : WEIGHT_OF_FASTER);
  }
}

const OPTIMAL = new Pace(16);
const FAST = {
  decoder: new Pace(250),
  encoders: Array.from({ length: MAX_LEVEL + 1 }, (_, level) => new Pace(level > 6 ? 100 : 200)),
};
const ZLIB = { decoder: new Pace(100), encoder: new Pace(20) };

export function paceOf({ compress, engine, optimal }: Settings, level: number): Pace {
  if (optimal) return OPTIMAL;
  if (engine === NativeEngine.Zlib) return compress ? ZLIB.encoder : ZLIB.decoder;
  return compress ? (FAST.encoders[effectiveLevel(level)] as Pace) : FAST.decoder;
}

/** Some jobs gather input, and work on it in later steps or on other threads. */
export function showsItsPace(settings: Settings): boolean {
  const { compress, engine, optimal, rsyncable, bgzf, threads } = settings;
  // At level 0 zlib's blocks follow its calls, and its bytes must not depend on timing.
  if (compress && engine === NativeEngine.Zlib) return false;
  return !optimal && !rsyncable && !bgzf && threads === 1;
}
