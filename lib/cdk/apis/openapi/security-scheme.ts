import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { authorizerUri } from '../invoke-permissions';

export type ApiKind = 'rest' | 'http';

export function securityScheme(target: IFunction, kind: ApiKind): Record<string, unknown> {
  return {
    type: 'apiKey',
    // The name that API Gateway asks for when the authorizer has no single header as its source.
    name: 'Unused',
    in: 'header',
    ...(kind === 'rest' && { 'x-amazon-apigateway-authtype': 'custom' }),
    'x-amazon-apigateway-authorizer': {
      type: 'request',
      authorizerUri: authorizerUri(target),
      authorizerResultTtlInSeconds: 0,
      ...(kind === 'http' && { authorizerPayloadFormatVersion: '2.0', enableSimpleResponses: false }),
    },
  };
}
