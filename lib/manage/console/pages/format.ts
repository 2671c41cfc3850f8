import type { Me } from './api';

export const count = (value: number): string => value.toLocaleString('en');

/** Usage is counted in UTC days, so a date alone stays in UTC. */
export const day = (date: string): string =>
  new Date(date).toLocaleDateString('en', { month: 'short', day: 'numeric', timeZone: 'UTC' });

export const date = (time?: string): string =>
  time ? new Date(time).toLocaleDateString('en', { dateStyle: 'medium' }) : 'Never';

export const moment = (time?: string): string =>
  time ? new Date(time).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'short' }) : 'Never';

export function effect({ revocationSeconds: seconds }: Me): string {
  if (seconds === undefined) return "This takes effect within the cache's time, 5 seconds by default.";
  return seconds === 0
    ? 'This takes effect at once.'
    : `This takes effect within ${seconds} second${seconds === 1 ? '' : 's'}.`;
}

const UNITS: Readonly<Record<string, readonly [name: string, seconds: number]>> = {
  s: ['second', 1],
  m: ['minute', 60],
  h: ['hour', 3600],
  d: ['day', 86_400],
  w: ['week', 604_800],
  y: ['year', 31_536_000],
};

/** For a duration such as `90d`. */
export function duration(text: string): { readonly label: string; readonly seconds: number } {
  const [amount, [name, seconds]] = [Number.parseInt(text, 10), UNITS[text.slice(-1)] ?? ['second', 1]];
  return { label: `${amount} ${name}${amount === 1 ? '' : 's'}`, seconds: amount * seconds };
}

export const limitsOf = ({ plans }: Me, plan?: string): Me['plans'][string] =>
  (plan && Object.hasOwn(plans, plan) && plans[plan]) || [];
