// Decodes one input through each API of each engine.
import { promisify } from 'node:util';
import zlib from 'quickflate';
import { split } from './data';
import { ENGINES } from './formats';
import { outcome, settled, trickle } from './outcome';

/** The outcomes under names that tell the engine and the API. `unpack` is a name like `gunzip`. */
export async function everyWay(
  unpack: string,
  input: Buffer,
  extra = {},
  pieces = split(input, 1),
) {
  const Unpack = zlib[unpack[0].toUpperCase() + unpack.slice(1)];
  const outcomes = {};
  for (const engine of ENGINES) {
    const options = { ...extra, engine };
    outcomes[`${engine} sync`] = outcome(() => zlib[`${unpack}Sync`](input, options));
    outcomes[`${engine} callback`] = await settled(promisify(zlib[unpack])(input, options));
    outcomes[`${engine} stream`] = await settled(trickle(new Unpack(options), pieces));
  }
  return outcomes;
}

/** What `everyWay` gives when all ways agree on this outcome. */
export function always(expected) {
  const ways = ['sync', 'callback', 'stream'];
  return Object.fromEntries(
    ENGINES.flatMap((engine) => ways.map((way) => [`${engine} ${way}`, expected])),
  );
}
