import { invalidFile } from '../../../base/errors';
import type { YamlValue } from '../../../base/files/yaml-file';
import { quoted } from '../../../base/text';
import { ConsumerGroups } from './consumer-groups';
import type { Consumer, Consumers } from './consumers';
import { ConsumerWarnings, createAclRefusalTest, describeNotImported } from './plugin-warnings';
import { findPlugins, type Plugin } from './plugins';
import { findRestrictions, isImportable, type Restrictions } from './restrictions';

const BLOCKED = 'Keys are imported as disabled where the plugin "request-termination" blocks their consumer.';

/**
 * Turns Kong's plugins into restrictions on each owner's keys, and into warnings where a key cannot express them.
 * `withKeys` are the consumers to import.
 */
export function applyPlugins(documents: readonly YamlValue[], consumers: Consumers, withKeys: ReadonlySet<Consumer>) {
  const groups = new ConsumerGroups(documents, consumers);
  const plugins = findPlugins(documents, consumers, groups);
  const owners = new Set([...withKeys].map(({ owner }) => owner));
  const warnings = new ConsumerWarnings();
  const restrictions = new Map<string, Restrictions>();

  for (const [owner, own] of groupByOwner(plugins, warnings)) {
    if (owners.has(owner)) {
      const found = findRestrictions(own);
      restrictions.set(owner, found);
      if (found.isBlocked) warnings.add(BLOCKED, owner);
      for (const plugin of found.leftBehind) warnings.add(describeNotImported(plugin), owner);
    } else if (owner) {
      for (const { name } of own) warnings.add(describeKeylessPlugin(name), owner);
    }
  }

  for (const plugin of plugins.filter(({ owners }) => !owners)) {
    const sentence = describeNotImported(plugin);
    if (plugin.name !== 'acl') warnings.add(sentence);
    else for (const owner of findRefusedOwners(plugin, withKeys, groups)) warnings.add(sentence, owner);
  }

  for (const group of groups.definedElsewhere()) {
    const sentence = `The file does not define the group ${quoted(group)}, so it may lack that group's plugins.`;
    for (const owner of groups.membersOf(group)) if (owner && owners.has(owner)) warnings.add(sentence, owner);
  }
  return { restrictions, warnings: warnings.messages() };
}

const describeKeylessPlugin = (name: string) =>
  `Not imported: the plugin ${quoted(name)} of a consumer with no key here. If another file has its keys, import both as one.`;

function groupByOwner(plugins: readonly Plugin[], warnings: ConsumerWarnings): Map<string, Plugin[]> {
  const result = new Map<string, Plugin[]>();
  for (const plugin of plugins) {
    for (const owner of plugin.owners ?? []) {
      if (owner !== undefined) {
        result.set(owner, [...(result.get(owner) ?? []), plugin]);
        continue;
      }
      const problem = `the plugin ${quoted(plugin.name)} on line ${plugin.value.line} is for an id that the file does not have`;
      // The id may belong to a consumer in this file, whose keys would then be imported without the restriction.
      if (isImportable(plugin)) throw invalidFile(`${problem}; dump with --with-id, or write the name`);
      warnings.add(`Not imported: ${problem}.`);
    }
  }
  return result;
}

function* findRefusedOwners(acl: Plugin, consumers: Iterable<Consumer>, groups: ConsumerGroups): Iterable<string> {
  const refuses = createAclRefusalTest(acl);
  for (const { owner, aclGroups } of consumers)
    if (refuses(aclGroups, (group) => groups.has(group, owner))) yield owner;
}
