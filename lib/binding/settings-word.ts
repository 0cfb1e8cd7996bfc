// A job's settings as one integer, which is cheaper to pass to the binding than an object.

/** The width of each field in bits, from the lowest bit up. native/binding/ has the same table. */
export const FIELD_WIDTHS = {
  compress: 1,
  format: 3,
  engine: 1,
  level: 4,
  windowBits: 4,
  memLevel: 4,
  strategy: 3,
  allMembers: 1,
  keepHeader: 1,
  threads: 8,
  optimal: 1,
  rsyncable: 1,
} as const;

export type SettingsFields = Record<keyof typeof FIELD_WIDTHS, number>;

/** As many as the word can name. */
export const MAX_THREADS = 2 ** FIELD_WIDTHS.threads - 1;

function fieldOffsets(): SettingsFields {
  let end = 0;
  const offsets = Object.entries(FIELD_WIDTHS).map(([name, width]) => {
    end += width;
    return [name, end - width];
  });
  return Object.fromEntries(offsets) as SettingsFields;
}

const OFFSETS = fieldOffsets();

/** Each value must fit its field. Written out, as a loop over the names would slow small calls. */
export function packSettings(fields: SettingsFields): number {
  const signed =
    (fields.compress << OFFSETS.compress) |
    (fields.format << OFFSETS.format) |
    (fields.engine << OFFSETS.engine) |
    (fields.level << OFFSETS.level) |
    (fields.windowBits << OFFSETS.windowBits) |
    (fields.memLevel << OFFSETS.memLevel) |
    (fields.strategy << OFFSETS.strategy) |
    (fields.allMembers << OFFSETS.allMembers) |
    (fields.keepHeader << OFFSETS.keepHeader) |
    (fields.threads << OFFSETS.threads) |
    (fields.optimal << OFFSETS.optimal) |
    (fields.rsyncable << OFFSETS.rsyncable);
  return signed >>> 0;
}
