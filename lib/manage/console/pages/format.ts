import type { KeyDetails, Me } from './api';

export type Limit = Me['plans'][string][number];

export const count = (value: number): string => value.toLocaleString('en');

export const plural = (amount: number, unit: string): string => `${amount} ${unit}${amount === 1 ? '' : 's'}`;

/** Usage is counted in UTC days, so a date alone stays in UTC. */
export const day = (date: string): string =>
  new Date(date).toLocaleDateString('en', { month: 'short', day: 'numeric', timeZone: 'UTC' });

export const monthName = (month: string): string =>
  new Date(month).toLocaleDateString('en', { month: 'long', year: 'numeric', timeZone: 'UTC' });

/** Formats a time in the browser's zone. Show both parts, since the date alone may differ in another zone. */
export const dateAndTime = (time: string): [date: string, timeWithZone: string] => [
  new Date(time).toLocaleDateString('en', { dateStyle: 'medium' }),
  new Date(time).toLocaleTimeString('en', { hour: 'numeric', minute: '2-digit', timeZoneName: 'short' }),
];

export const dateTime = (time?: string): string => (time ? dateAndTime(time).join(', ') : 'Never');

export function takesEffect({ revocationSeconds: seconds }: Me): string {
  if (seconds === undefined) return "This takes effect within the cache's time, 5 seconds by default.";
  return seconds === 0 ? 'This takes effect at once.' : `This takes effect within ${plural(seconds, 'second')}.`;
}

export const limitsOf = ({ plans }: Me, plan?: string): Limit[] =>
  (plan && Object.hasOwn(plans, plan) && plans[plan]) || [];

export const describeLimits = (me: Me, plan?: string): string =>
  limitsOf(me, plan)
    .map(({ requests, per, overage }) => `${count(requests)} per ${per}${overage ? ', then credits' : ''}`)
    .join(' · ');

export const metadataLines = (metadata: KeyDetails['metadata']): string[] =>
  Object.entries(metadata).map((pair) => pair.join('='));
