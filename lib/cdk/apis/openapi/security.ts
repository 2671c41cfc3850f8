// Reads and writes an operation's `security` as API Gateway understands it. The gateway enforces only the schemes that
// have its `x-amazon-apigateway-` extensions, and its own API keys.
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { isObject, type JsonObject, valueAt } from '../../../base/json';
import { DEFERRED_AUTHORIZATION, NO_AUTHORIZATION } from '../found-route';
import { authorizerUri } from '../invoke-permissions';
import { isDeferred } from '../properties';
import type { OpenApiDocument, Operation } from './document';

export const AUTHORIZER = 'x-amazon-apigateway-authorizer';
const AUTH_TYPE = 'x-amazon-apigateway-authtype';
/** An operation can also ask for IAM with this extension, in place of a security scheme. */
const AUTH = 'x-amazon-apigateway-auth';

/** The names in the `security` of an operation or of the document's root. */
export const listSchemeNames = ({ security }: JsonObject): string[] =>
  Array.isArray(security) ? [...new Set(security.filter(isObject).flatMap(Object.keys))] : [];

/** Finds the names that the document gives to this function's `securityScheme()`. */
export const findKeygateSchemes = ({ schemes }: OpenApiDocument, target: IFunction): string[] =>
  [...schemes].flatMap(([name, scheme]) =>
    valueAt(scheme, [AUTHORIZER, 'authorizerUri']) === authorizerUri(target) ? name : [],
  );

/** `NO_AUTHORIZATION`, `DEFERRED_AUTHORIZATION`, `AWS_IAM`, or the name of a scheme that has an authorizer. */
export function readAuthorization({ schemes }: OpenApiDocument, { fields }: Operation): string {
  const type = valueAt(fields, [AUTH, 'type']);
  if (isDeferred(fields[AUTH]) || isDeferred(type)) return DEFERRED_AUTHORIZATION;
  if (String(type).toUpperCase() === 'AWS_IAM') return 'AWS_IAM';
  for (const name of listSchemeNames(fields)) {
    const scheme = schemes.get(name) ?? {};
    if (String(scheme[AUTH_TYPE]).toLowerCase() === 'awssigv4') return 'AWS_IAM';
    if (scheme[AUTHORIZER]) return name;
  }
  return NO_AUTHORIZATION;
}

/** The schemes by which a REST API's operation asks for one of API Gateway's own keys. */
export function findGatewayKeySchemes({ schemes }: OpenApiDocument, { fields }: Operation): string[] {
  return listSchemeNames(fields).filter((name) => {
    const { type, name: header, [AUTHORIZER]: authorizer } = schemes.get(name) ?? {};
    return type === 'apiKey' && !authorizer && (name === 'api_key' || String(header).toLowerCase() === 'x-api-key');
  });
}

/**
 * Makes the operation require all of these schemes. They form one requirement, since a second would be an alternative
 * to them. The operation's other schemes are removed: the gateway does not enforce them, and an HTTP API refuses a
 * document that has several.
 */
export function requireSchemes({ fields }: Operation, names: readonly string[]): void {
  fields.security = [Object.fromEntries(names.map((name) => [name, []]))];
  // An operation that gets this far can only have NONE in this extension, which would contradict the scheme.
  delete fields[AUTH];
}
