// Finds the HTTP integrations whose backends would not get the identity token.
import { buildTokenMapping } from '../../config/identity-token/settings';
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

/** A VPC link is a way to connect, and its integration has one of these types too. */
const HTTP_TYPES = ['HTTP', 'HTTP_PROXY'];
const MAPPED_HEADER = /^(?:integration\.request\.(?:multivalue)?header|\w+:header)\.(.+)/;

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
    if (!HTTP_TYPES.includes(integration.type)) return [];
    const entries = Object.entries(integration.requestParameters).filter(
      ([name]) => MAPPED_HEADER.exec(name)?.[1]?.toLowerCase() === header.toLowerCase(),
    );
    if (entries.length === 1 && entries.every(isToken)) return [];
    const conflicts = entries.filter(([name, source]) => name !== mapping[0] || source !== mapping[1]);
    return { integration, header, mapping, conflicts: conflicts.map(([name]) => name) };
  });
}
