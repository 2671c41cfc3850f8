import { invalidFile } from '../../base/errors';
import { parseIsoTime } from '../../base/time';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const CLOCK = /,? (\d{1,2}):(\d\d(?::\d\d(?:\.\d+)?)?)(?: ?([AP])M)?(?: ?(?:Z|UTC|GMT))? ?([+-]\d\d(?::?\d\d)?)?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
/** Go and JavaScript write the zone's name after its offset. */
const ZONE_NAME = /(?<=[+-]\d{4}) (?:[A-Z]{3,5}|\([\w ]+\))$/;
const NO_TIME = /^(never|none|null|nil|\+?infinity|)$/i;
/** What MySQL, Go, .NET and many programs store for want of a NULL. */
const PLACEHOLDER = /^(?:0|-1|0000-00-00.*|0001-01-01.*)$/;
/** The last day of the year 9999, as a date or in epoch seconds or milliseconds. */
const END_OF_TIME = /^(?:9999-12-31|253402[23]\d{5}(?:\d{3})?$)/;

export const START_OF_TIME = new Date(0).toISOString();

/** Reads a time in any unambiguous format, and returns it as ISO text. Returns undefined for "never". */
export function parseTime(cell: string, column: string): string | undefined {
  if (NO_TIME.test(cell)) return undefined;
  if (/^-infinity$/i.test(cell)) return START_OF_TIME;
  if (PLACEHOLDER.test(cell)) throw placeholderError(column);
  const time =
    cell.length > 80 ? undefined : (parseEpoch(cell) ?? parseIsoTime(cell) ?? parseIsoTime(toIsoText(cell, column)));
  if (time !== undefined) return new Date(time).toISOString();
  if (END_OF_TIME.test(cell)) return undefined;
  throw invalidFile(`${column} is not a date that can be read for sure; write it as YYYY-MM-DD`);
}

export const placeholderError = (column: string): Error =>
  invalidFile(`${column} is a zero date, which may mean "never" or "long ago"; empty the cell or write the true date`);

/**
 * Reads epoch seconds, milliseconds, microseconds or nanoseconds. From 2001 on, the number of digits tells them apart.
 */
function parseEpoch(cell: string): number | undefined {
  if (/^\d{10}(\.\d+)?$/.test(cell)) return Number(cell) * 1000;
  return /^(?:\d{13}(?:\.0)?|[1-4]\d{15}(?:\d{3})?)$/.test(cell) ? Number(cell.slice(0, 13)) : undefined;
}

function toIsoText(cell: string, column: string): string {
  const spaced = cell.replace(/\s+/g, ' ').replace(WEEKDAY, '').replace(ZONE_NAME, '');
  const [, hour, rest, half, offset = ''] = CLOCK.exec(spaced) ?? [];
  const date = splitDate(spaced.replace(CLOCK, ''), column).map(twoDigits).join('-');
  if (hour === undefined) return date;
  const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === 'P' ? 12 : 0) : hour;
  return `${date}T${twoDigits(hours)}:${rest}${offset}`;
}

/** Returns the year, month and day, or an empty list if the text is not a date. */
function splitDate(text: string, column: string): (string | number)[] {
  const parts = text.split(/[ ,./-]+/);
  const [first = '', second = '', third = ''] = parts;
  if (parts.length !== 3) return [];
  if (/^\d{4}$/.test(first)) return [first, parseMonthName(second) || second, third];
  if (parseMonthName(first)) return [third, parseMonthName(first), second];
  if (parseMonthName(second)) return [third, parseMonthName(second), first];
  if (!/^\d\d? \d\d? \d{2,4}$/.test(parts.join(' '))) return [];
  if (Number(first) > 12 || Number(first) === Number(second)) return [third, second, first];
  if (Number(second) > 12) return [third, first, second];
  throw invalidFile(`${column} "${text}" is ambiguous, as either number could be the month; write it as YYYY-MM-DD`);
}

const parseMonthName = (word: string): number =>
  word.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(word.toLowerCase())) + 1;

const twoDigits = (value: string | number): string => String(value).padStart(2, '0');
