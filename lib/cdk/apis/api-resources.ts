import { CfnResource, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

const AUTHORIZER_TYPES = ['AWS::ApiGateway::Authorizer', 'AWS::ApiGatewayV2::Authorizer'];

/** Finds an API's CloudFormation resources. They go by its id, since they need not be its children, nor in its stack. */
export class ApiResources<Definition extends CfnResource> {
  constructor(
    readonly construct: IConstruct,
    readonly id: string,
  ) {}

  get stage(): Stage {
    return Stage.of(this.construct) as Stage;
  }

  /** Undefined for an imported API. */
  get definition(): Definition | undefined {
    const child = this.construct.node.defaultChild;
    return child && CfnResource.isCfnResource(child) ? (child as Definition) : undefined;
  }

  owns<T extends CfnResource>(node: IConstruct, type: string): node is T {
    if (!CfnResource.isCfnResource(node) || node.cfnResourceType !== type) return false;
    const { restApiId, apiId } = node as { restApiId?: unknown; apiId?: unknown };
    return (restApiId ?? apiId) === this.id;
  }

  all<T extends CfnResource>(type: string): T[] {
    return this.stage.node.findAll().filter((node) => this.owns<T>(node, type));
  }

  countAuthorizers(): number {
    return AUTHORIZER_TYPES.flatMap((type) => this.all(type)).length;
  }
}
