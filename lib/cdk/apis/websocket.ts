import type { CfnResource } from 'aws-cdk-lib';
import { CfnAuthorizer, type CfnRoute } from 'aws-cdk-lib/aws-apigatewayv2';
import type { Construct, IConstruct } from 'constructs';
import { CONNECT_ROUTE, type Protection, uncached } from '../../config/analysis/route-plan';
import type { AuthorizerSpec } from './attachment';
import { type FoundRoute, readRouteAuthorization } from './found-route';
import { warnOfWebSocketBackends } from './identity-token/unmapped-apis';
import { readProperty } from './properties';
import { V2Attachment } from './v2';

export class WebSocketAttachment extends V2Attachment {
  protected override readonly connectionSeconds = 7200;

  protected createAuthorizer(scope: Construct, { name, uri }: AuthorizerSpec): CfnResource {
    return new CfnAuthorizer(scope, 'Resource', {
      apiId: this.api.id,
      name,
      authorizerType: 'REQUEST',
      authorizerUri: uri,
    });
  }

  protected readRoute(node: IConstruct): FoundRoute | undefined {
    if (!this.api.owns<CfnRoute>(node, 'AWS::ApiGatewayV2::Route')) return undefined;
    if (readProperty(node, 'RouteKey') !== '$connect') return undefined;
    return { ...CONNECT_ROUTE, name: '$connect', ...readRouteAuthorization(node, this) };
  }

  /** A WebSocket API cannot be made from a document. */
  protected listOperationRoutes(): FoundRoute[] {
    return [];
  }

  protected override adjustProtection(protection: Protection): Protection {
    return protection.kind === 'none' ? protection : uncached('WebSocket APIs have no cache');
  }

  protected override finish(): string[] {
    warnOfWebSocketBackends(this.api, this.keygate.settings);
    const isOpen = this.protectsAll && this.routes.length === 0;
    return isOpen
      ? ['Anyone could connect, as only a $connect route can have an authorizer. Add one with connectRouteOptions.']
      : super.finish();
  }
}
