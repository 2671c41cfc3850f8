import { invalidInput } from './errors';

/** Milliseconds per unit. A duration such as `90d` names its unit by the first letter. */
export const UNIT_MS = { second: 1e3, minute: 6e4, hour: 36e5, day: 864e5, week: 6048e5, year: 31536e6 };
const ISO_TIME = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const LATEST = Date.UTC(10_000, 0) - 1;

/** `30s`, `15m`, `24h`, `90d`, `2w` or `1y`, in milliseconds. */
export function parseDuration(text: string, field: string): number {
  const duration = matchDuration(text)?.ms;
  if (duration !== undefined && Date.now() + duration <= LATEST) return duration;
  throw invalidInput(`${field} must be a duration, such as 30s, 15m, 24h or 90d`);
}

/** Parses a date, or a duration from now, and returns it in ISO form. It throws unless the time is in the future. */
export function parseExpiry(value: Date | string): string {
  const now = Date.now();
  const duration = typeof value === 'string' ? matchDuration(value)?.ms : undefined;
  const time =
    duration !== undefined ? now + duration : typeof value === 'string' ? parseIsoTime(value) : Number(value);
  if (time === undefined || !(time <= LATEST)) {
    throw invalidInput('expires must be a duration such as 90d, or an ISO date such as 2030-01-31');
  }
  if (time <= now) {
    throw invalidInput('expires is not in the future; give a later time, or revoke the key');
  }
  return new Date(time).toISOString();
}

/**
 * Parses an ISO time into epoch milliseconds. A time with no zone is UTC, and a date alone is the start of that day. It
 * returns undefined for bad text and for a date that does not exist, such as 30 February.
 */
export function parseIsoTime(text: string): number | undefined {
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', zone = 'Z'] =
    ISO_TIME.exec(text) ?? [];
  const local = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  const asUtc = Date.parse(`${local}Z`);
  if (Number.isNaN(asUtc) || !new Date(asUtc).toISOString().startsWith(local)) return undefined;
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  const time = asUtc + Math.round(Number(fraction.replace(',', '.')) * 1000) - offset;
  return time >= 0 && time <= LATEST ? time : undefined;
}

/** Undefined for a text that is no duration. */
export function matchDuration(text: string): { count: number; unit: string; ms: number } | undefined {
  const [, count, letter] = /^(\d{1,10})([a-z])$/.exec(text === '0' ? '0s' : text) ?? [];
  const found = Object.entries(UNIT_MS).find(([unit]) => unit[0] === letter);
  return found && { count: Number(count), unit: found[0], ms: Number(count) * found[1] };
}
