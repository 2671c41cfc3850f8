import { type Settings, sourcesOf } from './defaults';

type CustomPart = readonly [group: 'authenticators' | 'keySources', name: string];

/** Lists the custom authenticators and key sources that the config expects the extensions to supply. */
export function listCustomParts({ authenticators }: Settings): CustomPart[] {
  return Object.entries(authenticators).flatMap(([name, config]): CustomPart[] => {
    if (config.type === 'custom') return [['authenticators', name]];
    return sourcesOf(config).flatMap((source) =>
      source.type === 'custom' ? [['keySources', source.name] as const] : [],
    );
  });
}
