// Chooses a content coding by Accept-Encoding, as RFC 9110 describes in section 12.5.3.

const WEIGHT = /^\s*q\s*=\s*(\d*\.?\d*)\s*$/i;

function weightsIn(header: string): Map<string, number> {
  const weights = new Map<string, number>();
  for (const item of header.split(',')) {
    const end = item.indexOf(';');
    const name = (end < 0 ? item : item.slice(0, end)).trim().toLowerCase();
    // A weight that cannot be read is no consent.
    const weight =
      end < 0 ? 1 : Number(WEIGHT.exec(item.slice(item.lastIndexOf(';') + 1))?.[1]) || 0;
    weights.set(name, Math.min(weight, 1));
  }
  const alias = weights.get('x-gzip');
  if (alias !== undefined && !weights.has('gzip')) weights.set('gzip', alias);
  return weights;
}

/** The first of the heaviest in `offered`, or nothing where the client would rather have none. */
export function negotiate<Coding extends string>(
  header: string,
  offered: readonly Coding[],
): Coding | undefined {
  const weights = weightsIn(header);
  const weightOf = (name: string): number => weights.get(name) ?? weights.get('*') ?? 0;
  let best: Coding | undefined;
  let heaviest = 0;
  for (const coding of offered) {
    if (weightOf(coding) > heaviest) [best, heaviest] = [coding, weightOf(coding)];
  }
  return weightOf('identity') > heaviest ? undefined : best;
}
