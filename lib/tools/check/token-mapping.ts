// Finds the HTTP integrations whose backends would not get the identity token.
import { buildTokenMapping, isHttpIntegration, mapsHeader } from '../../config/identity-token/settings';
import type { InspectedAuthorizer } from './functions';
import type { Gaps } from './gaps';
import { type LiveApi, type LiveIntegration, usesAuthorizer } from './live-api';

/** An integration that does not pass the token on, and the change that would make it do so. */
export interface MappingFlaw {
  readonly integration: LiveIntegration;
  readonly header: string;
  readonly mapping: readonly [name: string, source: string];
  /** The names of the request parameters that do something else with the header. */
  readonly conflicts: readonly string[];
}

export async function findMappingFlaws(
  api: LiveApi,
  keygateAuthorizers: readonly InspectedAuthorizer[],
  header: string,
  gaps: Gaps,
): Promise<MappingFlaw[]> {
  const guarded = (api.routes ?? []).filter((route) => keygateAuthorizers.some(({ id }) => usesAuthorizer(route, id)));
  if (guarded.length === 0) return [];
  if (api.kind === 'websocket') {
    gaps.unchecked.push('Whether the backend gets the identity token: Keygate has no mapping for a WebSocket API');
    return [];
  }

  const mapping = buildTokenMapping(api.kind, header);
  // A header's name has no case.
  const isToken = ([name, source]: [string, string]) =>
    name.toLowerCase() === mapping[0].toLowerCase() && source.replace(/^\$\{(.*)\}$/, '$$$1') === mapping[1];
  return (await api.readIntegrations(guarded)).flatMap((integration): MappingFlaw | [] => {
    if (!isHttpIntegration(integration)) return [];
    const entries = Object.entries(integration.requestParameters).filter(([name]) => mapsHeader(name, header));
    if (entries.length === 1 && entries.every(isToken)) return [];
    const conflicts = entries.filter(([name, source]) => name !== mapping[0] || source !== mapping[1]);
    return { integration, header, mapping, conflicts: conflicts.map(([name]) => name) };
  });
}
