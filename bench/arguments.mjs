// The one style of arguments that every benchmark takes.
import { parseArgs } from 'node:util';

/**
 * @typedef {object} Flag
 * @property {string} help
 * @property {string} [value] What the help calls its value. A flag without one is a switch.
 * @property {string} [default]
 * @property {number} [least] Makes the value a whole number, of at least this.
 */

/**
 * @param {string} message
 * @returns {never}
 */
function refuse(message) {
  console.error(`bench: ${message}`);
  process.exit(1);
}

/**
 * @param {string} script
 * @param {string} about
 * @param {Record<string, Flag>} flags
 */
function helpOf(script, about, flags) {
  const lines = Object.entries(flags).map(([name, flag]) => {
    const usual = flag.default ? ` (default: ${flag.default})` : '';
    return `  ${`--${name} ${flag.value ?? ''}`.padEnd(18)}${flag.help}${usual}`;
  });
  return [
    `Usage: npm run ${script} -- [FLAG...] [PATTERN...]\n`,
    about,
    'A row is chosen if its name matches every PATTERN, a regular expression.\n',
    ...lines,
  ].join('\n');
}

/**
 * Exits after `--help`, and on a mistake. `pick` keeps the rows that the patterns choose.
 * @param {string} script The npm script.
 * @param {string} about
 * @param {Record<string, Flag>} ownFlags
 */
export function readArguments(script, about, ownFlags) {
  const flags = { ...ownFlags, help: { help: 'print this' } };
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value }]) => [
      name,
      { type: value ? 'string' : 'boolean' },
    ]),
  );
  let values, patterns;
  try {
    const parsed = parseArgs({ options, allowPositionals: true });
    values = parsed.values;
    patterns = parsed.positionals.map((word) => new RegExp(word));
  } catch (error) {
    refuse(error.message);
  }
  if (values.help) {
    console.log(helpOf(script, about, flags));
    process.exit(0);
  }
  for (const [name, flag] of Object.entries(ownFlags)) {
    values[name] ??= flag.default;
    if (flag.least === undefined) continue;
    values[name] = Number(values[name]);
    if (!Number.isInteger(values[name]) || values[name] < flag.least) {
      refuse(`--${name} must be a whole number, ${flag.least} or more`);
    }
  }

  /** @type {<Row extends { name: string }>(rows: Row[]) => Row[]} */
  const pick = (rows) => {
    const chosen = rows.filter(({ name }) => patterns.every((pattern) => pattern.test(name)));
    return chosen.length > 0 ? chosen : refuse(`no row matches ${patterns.join(' and ')}`);
  };
  return { flags: values, pick };
}
