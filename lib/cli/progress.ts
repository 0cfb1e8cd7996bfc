// A line on the terminal that follows long work, and is gone afterwards.
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { STDERR } from './descriptors';
import type { Input } from './inputs';
import { shown } from './names';
import { onEarlyExit } from './signals';

export interface Progress {
  /** Of the input, in bytes. */
  consumed: number;
}

const INTERVAL_MS = 250;
const SILENT_TICKS = 3;
const CLEAR_LINE = '\r\x1b[K';
/** With the figures, this fits 80 columns even if every character is a wide one. */
const MAX_LABEL = 20;

function draw(text: string): void {
  try {
    writeSync(STDERR, CLEAR_LINE + text);
  } catch {
    // A terminal that is gone is no reason to stop the work.
  }
}

/** Gives the function that ends the display. */
export function showProgress({ name, stats }: Input, consumed: () => number): () => void {
  if (!isatty(STDERR) || process.env.TERM === 'dumb') return () => undefined;
  const letters = [...shown(name)];
  const label = (letters.length > MAX_LABEL ? '...' : '') + letters.slice(-MAX_LABEL).join('');
  const total = stats.isFile() ? Number(stats.size) : 0;
  const start = Date.now();
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks <= SILENT_TICKS) return;
    const megabytes = consumed() / 1e6;
    const speed = megabytes / ((Date.now() - start) / 1000);
    const percent = Math.min(Math.floor((consumed() / total) * 100), 100);
    const share = total > 0 ? `${percent}%, ` : '';
    draw(`${label}: ${share}${megabytes.toFixed(1)} MB, ${speed.toFixed(0)} MB/s`);
  }, INTERVAL_MS);
  const clear = (): void => {
    clearInterval(timer);
    if (ticks > SILENT_TICKS) draw('');
  };
  const forget = onEarlyExit(clear);
  return () => {
    clear();
    forget();
  };
}
