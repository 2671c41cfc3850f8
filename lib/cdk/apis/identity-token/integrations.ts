// Finds the integration behind a route, and gives it one shape whether a resource or an OpenAPI document defines it.
import { type CfnResource, Stack } from 'aws-cdk-lib';
import type { CfnIntegration } from 'aws-cdk-lib/aws-apigatewayv2';
import type { ApiResources } from '../api-resources';
import { INTEGRATION, type OpenApiDocument, type Operation } from '../openapi/document';
import { addMapEntry, isDeferred, readNestedProperty, readProperty } from '../properties';

export interface Integration {
  readonly type: unknown;
  readonly requestParameters: unknown;
  readonly requestTemplates?: unknown;
  addParameter(name: string, source: string): void;
}

/** Stands for an integration that is outside the app, or known only at deploy time. */
export const UNSEEN = 'unseen';

/** Undefined where the route has no integration. */
export type FoundIntegration = Integration | typeof UNSEEN | undefined;

export function findMethodIntegration(method: CfnResource): FoundIntegration {
  const read = (member: string) => readNestedProperty(method, 'Integration', member);
  if (isDeferred(readProperty(method, 'Integration')) || isDeferred(read('Type'))) return UNSEEN;
  return {
    type: read('Type'),
    requestParameters: read('RequestParameters'),
    requestTemplates: read('RequestTemplates'),
    addParameter: (name, source) => addMapEntry(method, ['Integration', 'RequestParameters'], name, source),
  };
}

/** Finds the integration that a route of an HTTP or WebSocket API names as its target. */
export function findTargetIntegration(route: CfnResource, api: ApiResources): FoundIntegration {
  const target = readProperty(route, 'Target');
  if (target === undefined) return undefined;
  const integration = findByTarget(api.all('AWS::ApiGatewayV2::Integration'), target, Stack.of(route));
  const type = integration && readProperty(integration, 'IntegrationType');
  if (!integration || isDeferred(type)) return UNSEEN;
  return {
    type,
    requestParameters: readProperty(integration, 'RequestParameters'),
    addParameter: (name, source) => addMapEntry(integration, ['RequestParameters'], name, source),
  };
}

export function findOperationIntegration(document: OpenApiDocument, operation: Operation): FoundIntegration {
  const integration = document.readIntegration(operation);
  if (!integration || isDeferred(integration.type)) return UNSEEN;
  const { type, requestParameters, requestTemplates } = integration;
  return {
    type,
    requestParameters,
    requestTemplates,
    addParameter(name, source) {
      // The operation gets a copy in place of a $ref, since operations that Keygate does not guard may share it.
      operation.fields[INTEGRATION] = {
        ...integration,
        requestParameters: { ...Object(requestParameters), [name]: source },
      };
      document.save();
    },
  };
}

function findByTarget(integrations: CfnIntegration[], target: unknown, stack: Stack): CfnIntegration | undefined {
  const byToken = integrations.find(({ ref, attrIntegrationId = ref }) =>
    [ref, attrIntegrationId].some((id) => target === `integrations/${id}`),
  );
  if (byToken) return byToken;
  // A target that is built with Fn::Join or Fn::Sub has the integration's logical id in it. One with Fn::If may have
  // several, and which of them applies is not known yet.
  const words = JSON.stringify(stack.resolve(target) ?? '').match(/(?<="Ref":"|"Fn::GetAtt":\[?"|\$\{)\w+|Fn::If/g);
  if (!words || words.includes('Fn::If')) return undefined;
  return integrations.find((one) => one.stack === stack && words.includes(stack.resolve(one.logicalId)));
}
