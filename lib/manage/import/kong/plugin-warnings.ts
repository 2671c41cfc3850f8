// Words the warnings for Kong plugins whose effect is not imported.

import { quoted } from '../../../base/text';
import { isOff, type Plugin } from './plugins';
import { allowListOf, denyListOf, hasDenyList, hasTrigger, isImportable } from './restrictions';
import { readLiteral } from './values';

const NAMES_PER_WARNING = 50;

/**
 * Groups consumers by the warning that applies to them. A long list is split over several messages, so that every
 * consumer is named.
 */
export class ConsumerWarnings {
  private readonly owners = new Map<string, Set<string>>();

  /** With no owner, the sentence applies to every consumer. */
  add(sentence: string, owner?: string): void {
    const owners = this.owners.get(sentence) ?? new Set();
    this.owners.set(sentence, owner === undefined ? owners : owners.add(owner));
  }

  *messages(): Iterable<string> {
    for (const [sentence, owners] of this.owners) {
      const names = [...owners].map((owner) => quoted(owner));
      if (names.length === 0) yield sentence;
      for (let start = 0; start < names.length; start += NAMES_PER_WARNING) {
        const some = names.slice(start, start + NAMES_PER_WARNING);
        yield `${sentence} Consumer${some.length > 1 ? 's' : ''}: ${some.join(', ')}.`;
      }
    }
  }
}

export function describeNotImported(plugin: Plugin): string {
  const { name, group, owners, isPartial } = plugin;
  const whose =
    group !== undefined ? ` of the group ${quoted(group)}` : owners || name === 'acl' ? '' : ' for every consumer';
  const where = isPartial ? ', on some routes or requests' : '';
  return `Not imported: the plugin ${quoted(name)}${whose}${where}. ${describeRemedy(plugin)}`;
}

function describeRemedy(plugin: Plugin): string {
  if (plugin.name === 'acl') return 'It refuses some consumers; ask for its groups as the `authorities` of rules.';
  if (/rate-?limiting/.test(plugin.name)) return 'Set its limits as a plan.';
  if (plugin.owners && isImportable(plugin)) {
    if (hasTrigger(plugin)) return 'It ends only requests that have its trigger, so it disables no key.';
    if (hasDenyList(plugin)) return 'A key has no deny list; refuse those addresses in a firewall.';
    return "The keys have another of the consumer's allow lists; check it with `keygate keys show`.";
  }
  return 'What it refuses will pass, unless your rules or your firewall refuse it.';
}

/**
 * Returns a test of whether the ACL plugin may refuse a consumer, given its ACL groups and a test for its consumer
 * groups.
 */
export function createAclRefusalTest(plugin: Plugin) {
  const [allow = [], deny = []] = [allowListOf(plugin), denyListOf(plugin)].map(
    (list) => list && (list.items?.map(readLiteral) ?? [undefined]),
  );
  const setting = plugin.setting('include_consumer_groups');
  const includesConsumerGroups = setting !== undefined && !isOff(setting);
  return (aclGroups: readonly string[], isMember: (group: string) => boolean): boolean => {
    const isIn = (group: string) => aclGroups.includes(group) || (includesConsumerGroups && isMember(group));
    // A variable could name any group.
    const isDenied = deny.some((group) => group === undefined || isIn(group));
    return isDenied || (allow.length > 0 && !allow.some((group) => group !== undefined && isIn(group)));
  };
}
