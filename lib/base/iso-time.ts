/** The same result as `toISOString`, whose first call loads time zone data and adds a millisecond to a cold start. */
export function isoTime(epochMs: number): string {
  const date = new Date(epochMs);
  const [month, day, hour, minute, second] = [
    date.getUTCMonth() + 1,
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
  ].map((part) => String(part).padStart(2, '0'));
  return `${date.getUTCFullYear()}-${month}-${day}T${hour}:${minute}:${second}.${String(date.getUTCMilliseconds()).padStart(3, '0')}Z`;
}
