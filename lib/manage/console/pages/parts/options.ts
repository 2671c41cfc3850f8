import { matchDuration } from '../../../../base/time';
import type { Me } from '../api';
import { plural } from '../format';
import type { Options } from './form';

/** The key lifetimes that the caller may choose. */
export function lifetimeOptions({ may, maxLifetime }: Me): Options {
  const most = may.write ? undefined : maxLifetime;
  const isShorter = (text: string) => !most || (matchDuration(text)?.ms ?? 0) < (matchDuration(most)?.ms ?? 0);
  const options = [...['7d', '30d', '90d', '1y'].filter(isShorter), ...(most ? [most] : [])].map((text) => {
    const { count = 0, unit = 'second' } = matchDuration(text) ?? {};
    return [text, `In ${plural(count, unit)}`] as const;
  });
  return most ? options : [...options, ['never', 'Never']];
}

/** The plans to choose from. They include the current plan, even if the config no longer has it. */
export const planOptions = ({ plans, overagePlans }: Me, none: string, current?: string): Options => [
  ['', none],
  ...[...new Set([...Object.keys(plans), ...(current ? [current] : [])])].map(
    (name) => [name, overagePlans?.includes(name) ? `${name} (with overage)` : name] as const,
  ),
];

/** Converts a choice from `lifetimeOptions` to the API's `expires`. Undefined leaves the expiry as it is. */
export const parseExpiryChoice = (choice: string): string | null | undefined =>
  choice === 'never' ? null : choice || undefined;
