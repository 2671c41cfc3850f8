import { type CfnResource, Stage } from 'aws-cdk-lib';
import type { Method } from 'aws-cdk-lib/aws-apigateway';
import type { IConstruct } from 'constructs';
import { warn } from '../warnings';
import { apiIdOf, findDefinitions, hasType, listApiIds } from './api-resources';
import { Attachment } from './attachment';
import { isMockPreflight, NO_AUTHORIZATION, readAuthorization } from './found-route';
import { readProperty } from './properties';

const REST_METHOD = 'AWS::ApiGateway::Method';
const V2_ROUTE = 'AWS::ApiGatewayV2::Route';

/**
 * Warns of each open route that the app adds to an imported API which no Keygate protects.
 * An id from an export or a parameter is known only at deploy time, so that API may well be a protected one.
 */
export function warnOfImportedRoutes(keygate: IConstruct): void {
  const nodes = keygate.node.root.node.findAll();
  const definedIds = new Set<unknown>(findDefinitions(keygate.node.root).flatMap(listApiIds));
  const protectedApis = nodes.flatMap((node) => (node instanceof Attachment && node.protectsAll ? node.api : []));

  for (const route of nodes.filter((node) => hasType(node, REST_METHOD, V2_ROUTE))) {
    const [id, stage] = [apiIdOf(route), Stage.of(route)];
    if (definedIds.has(id) || protectedApis.some((api) => api.hasId(id) && api.stage === stage)) continue;
    const name = readAuthorization(route) === NO_AUTHORIZATION && nameIfGuardable(route);
    if (!name) continue;
    // Put the warning on the Keygate if the route is in another CDK stage, which may have been synthesized already.
    const isSameStage = stage === Stage.of(keygate);
    warn(
      isSameStage ? route : keygate,
      'openRoute',
      isSameStage ? name : `${name} (${route.node.path})`,
      'It is on an imported API, which may be one that this app protects. Call protect() on the imported API too.',
    );
  }
}

/** Returns the route's name, or undefined if it never has an authorizer: a mock preflight, or a WebSocket message. */
function nameIfGuardable(route: CfnResource): string | undefined {
  const construct = route.node.scope as IConstruct;
  if (route.cfnResourceType === V2_ROUTE) {
    const key = String(readProperty(route, 'RouteKey'));
    const isHttp = key.includes(' /') || (key === '$default' && !('webSocketApi' in construct));
    return isHttp || key === '$connect' ? key : undefined;
  }
  const method = String(readProperty(route, 'HttpMethod'));
  if (isMockPreflight(method, readProperty(route, 'Integration'))) return undefined;
  return `${method} ${(construct as Partial<Method>).resource?.path ?? route.node.path}`;
}
