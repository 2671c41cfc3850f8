// Reads the two Kong plugins that a key can express: a block becomes a disabled key, and an IP allow list becomes
// `allowedIps`.

import { parseRange } from '../../../base/addresses';
import { invalidFile } from '../../../base/errors';
import type { Plugin } from './plugins';
import { readTextField, requireList, requireText } from './values';

const TERMINATION = 'request-termination';
const IP_RESTRICTION = 'ip-restriction';

export interface Restrictions {
  readonly isBlocked: boolean;
  readonly allowedIps: readonly string[];
  /** The plugins of the consumer or its groups that `isBlocked` and `allowedIps` do not fully cover. */
  readonly leftBehind: readonly Plugin[];
}

/** Whether the plugin is one that a key can express, and applies to every route. */
export const isImportable = ({ name, isPartial }: Plugin): boolean =>
  !isPartial && (name === TERMINATION || name === IP_RESTRICTION);

export const hasTrigger = (plugin: Plugin): boolean =>
  plugin.name === TERMINATION && Boolean(plugin.setting('trigger'));

// Before Kong 2.1, these lists were called `whitelist` and `blacklist`.
export const allowListOf = (plugin: Plugin) => plugin.setting('allow', 'whitelist');
export const denyListOf = (plugin: Plugin) => plugin.setting('deny', 'blacklist');

export function hasDenyList(plugin: Plugin): boolean {
  const list = plugin.name === IP_RESTRICTION ? denyListOf(plugin) : undefined;
  return list !== undefined && list.items?.length !== 0;
}

/** `plugins` are those set on one consumer or its groups. */
export function findRestrictions(plugins: readonly Plugin[]): Restrictions {
  const terminations = findPluginsInForce(plugins, TERMINATION);
  const ipRestrictions = findPluginsInForce(plugins, IP_RESTRICTION);
  const isBlocked = terminations.some((plugin) => !hasTrigger(plugin));
  const lists = ipRestrictions.map(readAllowedRanges);
  const allowedIps = lists.find((list) => list.length > 0) ?? [];
  const leftBehind = [
    ...plugins.filter((plugin) => !isImportable(plugin)),
    ...(isBlocked ? [] : terminations),
    ...ipRestrictions.filter((plugin, i) => hasDenyList(plugin) || lists[i]?.join() !== allowedIps.join()),
  ];
  return { isBlocked, allowedIps, leftBehind };
}

/** Kong runs a consumer's own plugin in the place of its groups'. */
function findPluginsInForce(plugins: readonly Plugin[], name: string): Plugin[] {
  const named = plugins.filter((plugin) => plugin.name === name && isImportable(plugin));
  // Reading `enabled` throws if it is an unexpanded variable, since the plugin could then be on or off.
  for (const { value } of named) readTextField(value, 'enabled');
  const own = named.filter(({ group }) => group === undefined);
  return own.length > 0 ? own : named.sort((a, b) => (a.group ?? '').localeCompare(b.group ?? '', 'en'));
}

function readAllowedRanges(plugin: Plugin): string[] {
  const ranges = requireList(allowListOf(plugin), 'allow').map((item) => {
    const range = requireText(item, 'an allowed address').trim();
    if (parseRange(range)) return range;
    throw invalidFile(
      `the allowed address on line ${item.line} must be an IP address or a range, such as 192.0.2.0/24`,
    );
  });
  if (ranges.length === 0 && !hasDenyList(plugin)) {
    throw invalidFile(
      `${IP_RESTRICTION} on line ${plugin.value.line} has no allow or deny list; add one to its config`,
    );
  }
  return ranges;
}
