import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { printable } from '../../../base/text';
import { type FoundRoute, isMockPreflight, MOCK_PREFLIGHT } from '../found-route';
import { findOperationIntegration } from '../identity-token/integrations';
import { readMember, readProperty } from '../properties';
import { INTEGRATION, type OpenApiDocument } from './document';
import {
  findGatewayKeySchemes,
  findKeygateSchemes,
  listSchemeNames,
  readAuthorization,
  requireSchemes,
} from './security';
import { type ApiKind, securityScheme } from './security-scheme';

/** Lists a document's operations as routes. Attaching one changes `document`, which the caller must then save. */
export function listDocumentRoutes(document: OpenApiDocument, target: IFunction, kind: ApiKind): FoundRoute[] {
  const keygateSchemes = findKeygateSchemes(document, target);
  const mayHavePrefix = keepsBasePath(document);
  let [schemeName] = keygateSchemes;

  return document.operations.map((operation) => {
    const { method, path, fields } = operation;
    const isDefault = path === '/$default' || fields.isDefaultRoute === true;
    const hasKeygate = listSchemeNames(fields).some((name) => keygateSchemes.includes(name));
    const gatewayKeys = kind === 'rest' ? findGatewayKeySchemes(document, operation) : [];
    const integration = document.readIntegration(operation) ?? fields[INTEGRATION];
    return {
      method,
      path: isDefault ? '$default' : path,
      name: isDefault ? '$default' : printable(`${method} ${path}`),
      resource: document.definition,
      authorization: printable(readAuthorization(document, operation)),
      hasKeygate,
      exemption: isMockPreflight(method, integration) ? MOCK_PREFLIGHT : undefined,
      uncachedBecause: 'it is in an OpenAPI document',
      mayHavePrefix,
      needsGatewayKey: gatewayKeys.length > 0,
      integration,
      findIntegration: () => findOperationIntegration(document, operation),
      attach() {
        if (hasKeygate) return;
        schemeName ??= document.addScheme('keygate', securityScheme(target, kind));
        requireSchemes(operation, [schemeName, ...gatewayKeys]);
      },
    };
  });
}

/** API Gateway ignores a document's base path, unless the import is told to put it before each path. */
export function keepsBasePath({ definition }: OpenApiDocument): boolean {
  const parameters = readProperty(definition, 'Parameters');
  const mode =
    readProperty(definition, 'BasePath') ?? readMember(parameters, 'Basepath') ?? readMember(parameters, 'BasePath');
  return mode !== undefined && mode !== 'ignore';
}
