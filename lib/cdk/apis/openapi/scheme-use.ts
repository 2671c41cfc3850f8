import { type CfnResource, Stage } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { valueAt } from '../../../base/json';
import { warn } from '../../warnings';
import { findDefinitions, REST_API } from '../api-resources';
import { NO_AUTHORIZATION } from '../found-route';
import { authorizerUri } from '../invoke-permissions';
import { readProperty } from '../properties';
import { type OpenApiDocument, readDocumentIfPossible } from './document';
import { listDocumentRoutes } from './routes';
import { AUTHORIZER, findKeygateSchemes, listSchemeNames } from './security';

/** Finds the readable OpenAPI documents that contain this function's `securityScheme()`. */
export const findDocumentsWithScheme = (keygate: IConstruct, target: IFunction): OpenApiDocument[] =>
  findDefinitions(Stage.of(keygate) as Stage)
    .flatMap((definition) => readDocumentIfPossible(definition) ?? [])
    .filter((document) => findKeygateSchemes(document, target).length > 0);

/** Whether the API's inline document names the function. This works even if synthesis cannot read its operations. */
export function namesFunction(definition: CfnResource, target: IFunction): boolean {
  const render = (value: unknown) => JSON.stringify(definition.stack.resolve(value) ?? null);
  return render(readProperty(definition, 'Body')).includes(render(authorizerUri(target)));
}

/** Looks for mistakes in each document that has `securityScheme()`. It warns of open operations, and returns errors. */
export function checkSchemeUse(keygate: IConstruct, target: IFunction): string[] {
  return findDocumentsWithScheme(keygate, target).flatMap((document) => {
    const { definition } = document;
    const kind = definition.cfnResourceType === REST_API ? 'rest' : 'http';
    const names = findKeygateSchemes(document, target);

    if (listSchemeNames(document.body).some((name) => names.includes(name))) {
      listDocumentRoutes(document, target, kind).forEach(({ name, authorization, exemption }, index) => {
        // An operation with a `security` of its own has opted out of the root's.
        const leavesItToRoot = document.operations[index]?.fields.security === undefined;
        if (!leavesItToRoot || authorization !== NO_AUTHORIZATION || exemption) return;
        const remedy = 'Name the scheme in each operation, or call protect(api).';
        warn(definition, 'openRoute', name, `API Gateway ignores the security at a document's root. ${remedy}`);
      });
    }

    const isForHttp = (name: string) =>
      valueAt(document.schemes.get(name) ?? {}, [AUTHORIZER, 'authorizerPayloadFormatVersion']) !== undefined;
    return kind === 'http' && !names.every(isForHttp)
      ? `${definition.node.path} is an HTTP API, and has the scheme for a REST API. Use securityScheme('http').`
      : [];
  });
}
