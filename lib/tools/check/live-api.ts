// An API as AWS describes it now, in terms that REST, HTTP and WebSocket APIs share.
import { KeygateError } from '../../base/errors';
import { isObject, type JsonObject, parseJson } from '../../base/json';
import { CONNECT_ROUTE, parseRouteKey, type Route } from '../../config/analysis/route-plan';

export interface LiveApi {
  readonly kind: 'rest' | 'http' | 'websocket';
  /** Undefined if the routes could not be read. */
  readonly routes?: readonly LiveRoute[];
  readonly authorizers?: readonly LiveAuthorizer[];
  /** The stages that pick up a change only when someone deploys them. */
  readonly stages: readonly LiveStage[];
  /** The variables of every stage that serves requests, and of each canary. */
  readonly stageVariables: readonly StageVariables[];
  readonly hasDefaultEndpoint: boolean;
  /** Reads the integrations of these routes. What cannot be read is left out, and recorded in `Gaps`. */
  readonly readIntegrations: (routes: readonly LiveRoute[]) => Promise<LiveIntegration[]>;
}

export interface LiveIntegration {
  /** A REST API's integration has no id: it belongs to its one route. */
  readonly id?: string;
  readonly routes: readonly LiveRoute[];
  readonly type: string;
  /** A value can be a secret that the backend expects, so none may be printed. */
  readonly requestParameters: Readonly<Record<string, string>>;
}

export interface LiveRoute extends Route {
  /** Such as `GET /orders` or `$connect`. */
  readonly name: string;
  /**
   * The resource id in a REST API, and otherwise the route id. Undefined for a `$connect` route that does not exist.
   */
  readonly id?: string;
  readonly authorizationType: string;
  readonly authorizerId?: string;
  readonly isMockPreflight?: boolean;
  /** In an HTTP API, `integrations/` and the id of the route's integration. */
  readonly target?: string;
}

export interface LiveAuthorizer {
  readonly id: string;
  readonly name: string;
  readonly type: string;
  readonly uri?: string;
  /** The role through which the authorizer invokes its function, if any. The function's policy then does not matter. */
  readonly role?: string;
  readonly cacheSeconds: number;
  readonly identitySources: readonly string[];
  readonly hasSimpleResponses?: boolean;
  readonly payloadVersion?: string;
}

export interface LiveStage {
  readonly name: string;
  /** For each route that the stage serves, whether it has a Lambda authorizer. Undefined where that is not known. */
  readonly served?: ReadonlyMap<string, boolean>;
  /** Reads the stage's OpenAPI export. A WebSocket stage has none. */
  readonly exported?: () => Promise<JsonObject>;
}

export interface StageVariables {
  readonly stage: string;
  readonly variables?: Readonly<Record<string, string>>;
}

export function parseExport({ body }: { readonly body?: Uint8Array }): JsonObject {
  const document = parseJson(Buffer.from(body ?? []).toString());
  if (isObject(document) && isObject(document.paths)) return document;
  throw new KeygateError('unavailable', 'its export is no OpenAPI document');
}

/** How long API Gateway caches the answers of an authorizer that sets no TTL. */
export const DEFAULT_CACHE_SECONDS = 300;

export const parseRouteName = (name: string): Route => (name === '$connect' ? CONNECT_ROUTE : parseRouteKey(name));

export const usesAuthorizer = ({ authorizationType, authorizerId }: LiveRoute, id: string): boolean =>
  authorizationType === 'CUSTOM' && authorizerId === id;

export const isFunctionArn = (text: string): boolean => /^arn:[\w-]+:lambda:[\w-]+:\d+:function:[\w.:$-]+$/.test(text);
