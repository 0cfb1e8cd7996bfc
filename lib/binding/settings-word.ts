// A job's settings as one integer, which is cheaper to pass to the binding than an object.
// It has room for 53 bits.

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
  bgzf: 1,
  resumes: 1,
  firstBit: 3,
} as const;

export type SettingsFields = Record<keyof typeof FIELD_WIDTHS, number>;

/** As many as the word can name. */
export const MAX_THREADS = 2 ** FIELD_WIDTHS.threads - 1;

/** What a one is worth in each field. Shifts would stop at 32 bits. */
function placeValues(): SettingsFields {
  let end = 0;
  const places = Object.entries(FIELD_WIDTHS).map(([name, width]) => {
    end += width;
    return [name, 2 ** (end - width)];
  });
  return Object.fromEntries(places) as SettingsFields;
}

const PLACES = placeValues();

/** Each value must fit its field. Written out, as a loop over the names would slow small calls. */
export function packSettings(fields: SettingsFields): number {
  return (
    fields.compress * PLACES.compress +
    fields.format * PLACES.format +
    fields.engine * PLACES.engine +
    fields.level * PLACES.level +
    fields.windowBits * PLACES.windowBits +
    fields.memLevel * PLACES.memLevel +
    fields.strategy * PLACES.strategy +
    fields.allMembers * PLACES.allMembers +
    fields.keepHeader * PLACES.keepHeader +
    fields.threads * PLACES.threads +
    fields.optimal * PLACES.optimal +
    fields.rsyncable * PLACES.rsyncable +
    fields.bgzf * PLACES.bgzf +
    fields.resumes * PLACES.resumes +
    fields.firstBit * PLACES.firstBit
  );
}
