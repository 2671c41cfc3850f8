// Finds a decK file's plugins, wherever they are nested, and the consumers that each applies to.

import { invalidFile } from '../../../base/errors';
import type { YamlValue } from '../../../base/files/yaml-file';
import type { ConsumerGroups } from './consumer-groups';
import { type Consumers, ownerOf } from './consumers';
import { fieldOf, readListField, readListFields, readTextField } from './values';

/** Kong's own plugins that never restrict a consumer. Any other plugin might, including a custom one. */
const HARMLESS =
  /^(key-auth(-enc)?|cors|correlation-id|prometheus|datadog|zipkin|opentelemetry|loggly|syslog|(file|http|tcp|udp|kafka)-log|(statsd|proxy-cache|(request|response)-transformer)(-advanced)?)$/;
/** decK reads YAML 1.1, in which all of these mean false. */
const FALSE = /^(false|no|off|n)$/i;

export interface Plugin {
  readonly name: string;
  readonly value: YamlValue;
  /**
   * The owners that it is set on, or undefined if it applies to all. An `undefined` in the list is a consumer that
   * cannot be identified.
   */
  readonly owners?: readonly (string | undefined)[];
  readonly group?: string;
  /** Whether it applies only to some routes or some requests. */
  readonly isPartial: boolean;
  /** Returns the first of the named settings that the plugin's config has. */
  setting(...names: string[]): YamlValue | undefined;
}

interface Place {
  readonly consumer?: YamlValue;
  readonly group?: YamlValue;
  readonly isOnRoutes?: boolean;
}

export const isOff = (value: YamlValue | undefined): boolean => FALSE.test(value?.text?.trim() ?? '');

/** Finds the plugins that are enabled and may restrict someone. */
export function findPlugins(documents: readonly YamlValue[], consumers: Consumers, groups: ConsumerGroups): Plugin[] {
  const sharedConfigs = new Map(documents.flatMap((one) => [...(fieldOf(one, '_plugin_configs')?.fields ?? [])]));
  const plugins: Plugin[] = [];
  for (const [value, place] of locatePlugins(documents, consumers, groups)) {
    if (isOff(fieldOf(value, 'enabled'))) continue;
    const name = readTextField(value, 'name');
    if (HARMLESS.test(name)) continue;
    if (!name) throw invalidFile(`the plugin on line ${value.line} has no name; give it one`);

    const [consumer, groupValue] = [fieldOf(value, 'consumer'), place.group ?? fieldOf(value, 'consumer_group')];
    const group = groupValue && groups.nameOf(groupValue);
    const owner = place.consumer ? [ownerOf(place.consumer)] : consumer && [consumers.ownerNamed(consumer)];
    plugins.push({
      name,
      value,
      owners: owner ?? (group === undefined ? undefined : groups.membersOf(group)),
      group: owner ? undefined : group,
      isPartial: Boolean(place.isOnRoutes) || hasCondition(value),
      setting: (...names) => readSetting(value, sharedConfigs, names),
    });
  }
  return plugins;
}

function* locatePlugins(
  documents: readonly YamlValue[],
  consumers: Consumers,
  groups: ConsumerGroups,
): Iterable<readonly [plugin: YamlValue, place: Place]> {
  // Use sets, since YAML aliases could repeat a service or a route many times.
  const services = new Set(readListFields(documents, 'services'));
  const routes = new Set(readListFields([...documents, ...services], 'routes'));
  for (const consumer of consumers.values)
    for (const one of readListField(consumer, 'plugins')) yield [one, { consumer }];
  for (const group of groups.values) for (const one of readListField(group, 'plugins')) yield [one, { group }];
  for (const one of new Set(readListFields([...services, ...routes], 'plugins'))) yield [one, { isOnRoutes: true }];
  for (const list of ['plugins', 'consumer_group_plugins'])
    for (const one of readListFields(documents, list)) yield [one, {}];
}

function hasCondition(plugin: YamlValue): boolean {
  const protocols = fieldOf(plugin, 'protocols')?.items ?? [];
  const skipsHttps = protocols.length > 0 && protocols.every(({ text = '' }) => /^(?!https$)[a-z_]+$/.test(text));
  return skipsHttps || ['service', 'route', 'condition'].some((name) => fieldOf(plugin, name));
}

/** As in decK, a field of the plugin's own `config` hides that of the shared one, even if it is null. */
function readSetting(plugin: YamlValue, sharedConfigs: ReadonlyMap<string, YamlValue>, names: readonly string[]) {
  const [own, sharedName] = [fieldOf(plugin, 'config'), readTextField(plugin, '_config')];
  const shared = sharedConfigs.get(sharedName);
  if (sharedName && !shared) {
    throw invalidFile(`the plugin on line ${plugin.line} has a _config that is not in _plugin_configs; add it there`);
  }
  for (const config of [own, shared]) {
    if (config && !config.fields)
      throw invalidFile(`config on line ${config.line} must be an object; write out its fields`);
  }
  return names.flatMap((name) => fieldOf(own?.fields?.has(name) ? own : shared, name) ?? [])[0];
}
