import type { CfnResource } from 'aws-cdk-lib';
import { CfnAuthorizer, type CfnRoute } from 'aws-cdk-lib/aws-apigatewayv2';
import type { Construct, IConstruct } from 'constructs';
import { identitySources, parseRouteKey } from '../../config/analysis/route-plan';
import { warn } from '../warnings';
import type { AuthorizerSpec } from './attachment';
import { type FoundRoute, readRouteAuthorization } from './found-route';
import { findTargetIntegration } from './identity-token/integrations';
import { mapIdentityToken } from './identity-token/mapping';
import type { OpenApiDocument } from './openapi/document';
import { listDocumentRoutes } from './openapi/routes';
import { readProperty } from './properties';
import { V2Attachment } from './v2';

export class HttpAttachment extends V2Attachment {
  private answersPreflights = false;

  protected createAuthorizer(scope: Construct, { name, uri, cache }: AuthorizerSpec): CfnResource {
    return new CfnAuthorizer(scope, 'Resource', {
      apiId: this.api.id,
      name,
      authorizerType: 'REQUEST',
      authorizerUri: uri,
      authorizerPayloadFormatVersion: '2.0',
      enableSimpleResponses: false,
      authorizerResultTtlInSeconds: cache?.seconds ?? 0,
      identitySource: cache ? identitySources('', cache.headers).map((name) => `$${name}`) : [],
    });
  }

  protected readRoute(node: IConstruct): FoundRoute | undefined {
    if (!this.api.owns<CfnRoute>(node, 'AWS::ApiGatewayV2::Route')) return undefined;
    const routeKey = readProperty(node, 'RouteKey');
    const isText = typeof routeKey === 'string';
    const name = isText ? routeKey : node.node.path;
    return {
      ...parseRouteKey(name),
      name,
      mayHavePrefix: !isText,
      ...readRouteAuthorization(node, this),
      findIntegration: () => findTargetIntegration(node, this.api),
    };
  }

  protected listOperationRoutes(document: OpenApiDocument): FoundRoute[] {
    return listDocumentRoutes(document, this.keygate.target, 'http');
  }

  protected override prepare(document?: OpenApiDocument): void {
    const { definition } = this.api;
    this.answersPreflights = Boolean(
      document?.body['x-amazon-apigateway-cors'] ?? (definition && readProperty(definition, 'CorsConfiguration')),
    );
  }

  protected override onProtected({ method, name }: FoundRoute): void {
    if (['ANY', 'OPTIONS'].includes(method) && this.answersPreflights && !this.keygate.settings.cors) {
      warn(this.api.construct, 'preflight', name);
    }
  }

  protected override onPlanned(route: FoundRoute): void {
    mapIdentityToken(route, 'http', this.keygate.settings);
  }

  protected override finish(): string[] {
    const { definition } = this.api;
    return this.protectsAll && definition && readProperty(definition, 'Target')
      ? [
          "API Gateway makes a route for this API's target by itself, and that route would be open. Use defaultIntegration instead.",
        ]
      : super.finish();
  }
}
