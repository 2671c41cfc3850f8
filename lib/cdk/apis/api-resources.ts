import { CfnResource, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { readProperty } from './properties';

export const REST_API = 'AWS::ApiGateway::RestApi';
const V2_API = 'AWS::ApiGatewayV2::Api';
const AUTHORIZER_TYPES = ['AWS::ApiGateway::Authorizer', 'AWS::ApiGatewayV2::Authorizer'];

export const hasType = (node: IConstruct, ...types: string[]): node is CfnResource =>
  CfnResource.isCfnResource(node) && types.includes(node.cfnResourceType);

/** Finds the CloudFormation resources below `scope` that define an API. */
export const findDefinitions = (scope: IConstruct): CfnResource[] =>
  scope.node.findAll().filter((node) => hasType(node, REST_API, V2_API));

/** The id of the API that a method, route, stage or the like belongs to. */
export const apiIdOf = (resource: CfnResource): unknown =>
  readProperty(resource, 'RestApiId') ?? readProperty(resource, 'ApiId');

/** The tokens that stand for the id of an API that this app defines. */
export function listApiIds(definition: CfnResource): string[] {
  const { attrRestApiId, attrApiId } = definition as { attrRestApiId?: string; attrApiId?: string };
  return [definition.ref, attrRestApiId ?? attrApiId ?? definition.ref];
}

/** Finds an API's CloudFormation resources by the API's id, since they need not be its children or in its stack. */
export class ApiResources {
  /** The resource that defines the API. Undefined for an imported API, unless this app also defines that API. */
  readonly definition: CfnResource | undefined;
  readonly isImport: boolean;
  private readonly ids: readonly unknown[];

  constructor(
    readonly construct: IConstruct,
    readonly id: string,
  ) {
    const child = construct.node.defaultChild;
    const own = child && hasType(child, REST_API, V2_API) ? child : undefined;
    this.isImport = own === undefined;
    this.definition = own ?? findDefinitions(this.stage).find((definition) => listApiIds(definition).includes(id));
    this.ids = this.definition ? [id, ...listApiIds(this.definition)] : [id];
  }

  get stage(): Stage {
    return Stage.of(this.construct) as Stage;
  }

  hasId(id: unknown): boolean {
    return this.ids.includes(id);
  }

  owns<T extends CfnResource>(node: IConstruct, type: string): node is T {
    return hasType(node, type) && this.hasId(apiIdOf(node));
  }

  all<T extends CfnResource>(type: string): T[] {
    return this.stage.node.findAll().filter((node) => this.owns<T>(node, type));
  }

  countAuthorizers(): number {
    return AUTHORIZER_TYPES.flatMap((type) => this.all(type)).length;
  }
}
