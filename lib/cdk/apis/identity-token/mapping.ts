// Makes an HTTP integration pass the authorizer's identity token to its backend in a header.
import { isObject } from '../../../base/json';
import { printable } from '../../../base/text';
import type { Settings } from '../../../config/defaults';
import {
  buildTokenMapping,
  isHttpIntegration,
  mapsHeader,
  readTokenSettings,
} from '../../../config/identity-token/settings';
import { warn } from '../../warnings';
import type { FoundRoute } from '../found-route';
import type { ApiKind } from '../openapi/security-scheme';
import { isDeferred } from '../properties';
import { UNSEEN } from './integrations';

/** Captures the headers that a REST API's mapping template sets. These win over its request parameters. */
const HEADER_OVERRIDE = /requestOverride\.header(?:\.|\[["'])([\w-]+)/g;

/** Adds the mapping to the route's integration and returns it, or warns if the backend needs it and cannot have it. */
export function mapIdentityToken(route: FoundRoute, kind: ApiKind, settings: Settings): readonly string[] | undefined {
  const header = readTokenSettings(settings)?.header;
  if (header === undefined) return undefined;
  const integration = route.findIntegration?.();
  if (!integration || (integration !== UNSEEN && !isHttpIntegration(integration))) return undefined;

  const [name, source] = buildTokenMapping(kind, header);
  const giveUp = (cause: string, remedy: string) => {
    warn(route.resource, 'identityToken', route.name, cause, remedy);
    return undefined;
  };
  const mapByHand = `Give an HTTP integration the request parameter ${name}, with the value ${source}.`;
  if (integration === UNSEEN) return giveUp('this app cannot see its integration', mapByHand);
  const parameters = integration.requestParameters ?? {};
  if (
    !isObject(parameters) ||
    isDeferred(parameters) ||
    '$ref' in parameters ||
    Object.keys(parameters).some(isDeferred)
  )
    return giveUp("synthesis cannot read its integration's request parameters", mapByHand);

  const isTokenHeader = (other?: string) => other?.toLowerCase() === header.toLowerCase();
  const useAnother = 'Remove that, or set identityToken.header to another name.';
  if (listOverriddenHeaders(integration.requestTemplates).some(isTokenHeader))
    return giveUp(`its integration's mapping template sets the header ${header}`, useAnother);
  const existing = Object.keys(parameters).filter(
    (other) => parameters[other] !== undefined && mapsHeader(other, header),
  );
  const rival = existing.find((other) => other.toLowerCase() !== name.toLowerCase() || parameters[other] !== source);
  if (rival) return giveUp(`its integration has its own request parameter ${printable(rival)}`, useAnother);

  if (existing.length === 0) integration.addParameter(name, source);
  return [name, source];
}

const listOverriddenHeaders = (templates: unknown): (string | undefined)[] =>
  Object.values(isObject(templates) ? templates : {}).flatMap((template) =>
    typeof template === 'string' ? [...template.matchAll(HEADER_OVERRIDE)].map(([, header]) => header) : [],
  );
