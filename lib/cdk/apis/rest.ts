import type { CfnResource } from 'aws-cdk-lib';
import {
  CfnAuthorizer,
  type CfnDeployment,
  CfnGatewayResponse,
  type CfnMethod,
  type Deployment,
  type IRestApi,
  type Method,
} from 'aws-cdk-lib/aws-apigateway';
import type { Construct, IConstruct } from 'constructs';
import { identitySources, type Protection } from '../../config/analysis/route-plan';
import { gatewayResponses } from '../../config/deployment/gateway-responses';
import { moveMetadataBelowStage } from '../../config/metadata-routes';
import type { Rule } from '../../core/rules';
import { warn } from '../warnings';
import { Attachment, type AuthorizerSpec, type KeygateParts } from './attachment';
import {
  type FoundRoute,
  isMockPreflight,
  METADATA_ROUTE,
  MOCK_PREFLIGHT,
  readRouteAuthorization,
} from './found-route';
import { findMethodIntegration } from './identity-token/integrations';
import { mapIdentityToken } from './identity-token/mapping';
import { addMetadataMethods, addMetadataOperations } from './metadata-routes';
import { hasDocument, type OpenApiDocument, type Operation } from './openapi/document';
import { addResponse, hasPlainResponses, listResponses } from './openapi/responses';
import { listDocumentRoutes } from './openapi/routes';
import { readProperty } from './properties';
import { RestPaths } from './rest-paths';
import { type CachingStage, findCachingStages, warnOfSharedAnswers } from './stage-cache';

export class RestAttachment extends Attachment {
  private deployments: CfnDeployment[] = [];
  private cachingStages: CachingStage[] = [];
  private paths?: RestPaths;
  private metadataMethods?: readonly IConstruct[];
  private metadataOperations: readonly Operation[] = [];
  private keySource: unknown;

  constructor(
    private readonly restApi: IRestApi,
    keygate: KeygateParts,
  ) {
    super(restApi, restApi.restApiId, keygate);
  }

  override protect(): void {
    super.protect();
    if (!this.hasDocument) this.metadataMethods ??= addMetadataMethods(this.restApi, this.keygate.settings);
  }

  protected createAuthorizer(scope: Construct, { name, uri, cache }: AuthorizerSpec): CfnResource {
    return new CfnAuthorizer(scope, 'Resource', {
      restApiId: this.api.id,
      name,
      type: 'REQUEST',
      authorizerUri: uri,
      authorizerResultTtlInSeconds: cache?.seconds ?? 0,
      identitySource: cache && identitySources('method.', cache.headers).join(),
    });
  }

  protected readRoute(node: IConstruct): FoundRoute | undefined {
    if (!this.api.owns<CfnMethod>(node, 'AWS::ApiGateway::Method')) return undefined;
    const construct = node.node.scope as IConstruct;
    const method = String(readProperty(node, 'HttpMethod'));
    const integration = readProperty(node, 'Integration');
    const knownPath = this.paths?.find(readProperty(node, 'ResourceId'));
    // Below an imported resource, CDK's `path` is only the end of the real path. A bare CfnMethod has no path at all.
    const path = knownPath ?? (construct.node.defaultChild === node ? (construct as Method).resource?.path : undefined);
    const metadata = this.metadataMethods?.includes(construct) ? METADATA_ROUTE : undefined;
    return {
      ...readRouteAuthorization(node, this),
      method,
      path: path ?? '$default',
      name: `${method} ${path ?? node.node.path}`,
      mayHavePrefix: knownPath === undefined,
      exemption: isMockPreflight(method, integration) ? MOCK_PREFLIGHT : metadata,
      needsGatewayKey: Boolean(readProperty(node, 'ApiKeyRequired')),
      integration,
      findIntegration: () => findMethodIntegration(node),
    };
  }

  protected listOperationRoutes(document: OpenApiDocument): FoundRoute[] {
    const isMetadata = (route: FoundRoute) =>
      this.metadataOperations.some(({ method, path }) => method === route.method && path === route.path);
    return listDocumentRoutes(document, this.keygate.target, 'rest').map((route) =>
      isMetadata(route) ? { ...route, exemption: METADATA_ROUTE } : route,
    );
  }

  protected override prepare(document?: OpenApiDocument): void {
    this.paths = new RestPaths(this.api);
    this.cachingStages = findCachingStages(this.api);
    this.keySource = document?.body['x-amazon-apigateway-api-key-source'] ?? this.readApiProperty('ApiKeySourceType');
    this.deployments = this.api.all('AWS::ApiGateway::Deployment');
    for (const deployment of this.deployments) deployment.node.addDependency(this, this.permission);
    this.redeployOn(this.keygate.target.node.path);
    this.addResponses(document && (this.protectsAll || hasPlainResponses(document)) ? document : undefined);
    if (document && this.protectsAll && !this.metadataMethods) {
      this.metadataOperations = addMetadataOperations(this.restApi, document, this.keygate.settings);
    }
  }

  protected override onProtected(route: FoundRoute, protection: Protection, rules: readonly Rule[]): void {
    const { settings } = this.keygate;
    this.redeployOn([route.name, protection.kind === 'cached' && [protection.headers, settings.cache.gatewaySeconds]]);
    if (route.needsGatewayKey && this.keySource === 'AUTHORIZER') warn(this.api.construct, 'usageKey');
    warnOfSharedAnswers(this.cachingStages, route, rules, settings);
  }

  protected override onPlanned(route: FoundRoute): void {
    const mapping = mapIdentityToken(route, 'rest', this.keygate.settings);
    if (mapping) this.redeployOn([route.name, mapping]);
  }

  protected override finish(): string[] {
    const { construct, definition } = this.api;
    if (this.protectsAll && definition) {
      if (this.readApiProperty('CloneFrom')) warn(construct, 'unseenMethods', 'is a clone of another');
      if (this.hasDocument && this.readApiProperty('Mode') === 'merge')
        warn(construct, 'unseenMethods', 'merges its document with what it has already');
      if (this.deployments.length === 0 || !this.deployments.every(findDeploymentConstruct))
        warn(construct, 'staleDeployment');
    }
    return super.finish();
  }

  private addResponses(document?: OpenApiDocument): void {
    const { responses, cors, protectedResource } = this.keygate.settings;
    // An API that is defined elsewhere may have responses that this app cannot see, and would overwrite.
    const isDefinedElsewhere = !this.api.definition || (this.hasDocument && !this.protectsAll);
    if (isDefinedElsewhere && !(responses ?? cors ?? protectedResource)) return;

    const settings = {
      ...this.keygate.settings,
      protectedResource: protectedResource && moveMetadataBelowStage(protectedResource),
    };
    const existing = [
      ...this.api.all<CfnGatewayResponse>('AWS::ApiGateway::GatewayResponse'),
      ...(document ? listResponses(document) : []),
    ];
    for (const response of gatewayResponses(settings, existing)) {
      const { responseType } = response;
      if (existing.some((other) => other.responseType === responseType)) {
        warn(this.api.construct, 'ownResponse', responseType);
        continue;
      }
      if (document) addResponse(document, response);
      else new CfnGatewayResponse(this, responseType, { restApiId: this.api.id, ...response });
      this.redeployOn(response);
    }
  }

  /**
   * Makes this change cause a new deployment. A stage serves its old snapshot until the deployment's logical id
   * changes, and CDK sees to that only under a feature flag.
   */
  private redeployOn(change: unknown): void {
    for (const deployment of this.deployments) findDeploymentConstruct(deployment)?.addToLogicalId({ keygate: change });
  }

  private readApiProperty(name: string): unknown {
    return this.api.definition && readProperty(this.api.definition, name);
  }

  private get hasDocument(): boolean {
    return this.api.definition !== undefined && hasDocument(this.api.definition);
  }
}

/** Undefined for a bare `CfnDeployment`. */
function findDeploymentConstruct({ node: { scope } }: CfnDeployment): Deployment | undefined {
  return scope && 'addToLogicalId' in scope ? (scope as Deployment) : undefined;
}
