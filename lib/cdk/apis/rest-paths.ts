import type { CfnResource, CfnRestApi } from 'aws-cdk-lib/aws-apigateway';
import type { ApiResources } from './api-resources';
import { readProperty } from './properties';

/**
 * Works out the paths of a REST API's resources from their parents' ids, as the gateway will.
 * CDK's own `path` will not do: it takes whatever an import calls its root to be `/`.
 */
export class RestPaths {
  private readonly resources = new Map<unknown, CfnResource>();
  private readonly rootId: string | undefined;

  constructor(api: ApiResources) {
    this.rootId = (api.definition as CfnRestApi | undefined)?.attrRootResourceId;
    for (const resource of api.all<CfnResource>('AWS::ApiGateway::Resource')) {
      this.resources.set(resource.ref, resource).set(resource.attrResourceId, resource);
    }
  }

  /** Undefined where the resource, or one above it, is not made by this app. */
  find(resourceId: unknown): string | undefined {
    if (this.rootId !== undefined && resourceId === this.rootId) return '/';
    const resource = this.resources.get(resourceId);
    if (!resource) return undefined;
    const [parent, part] = [this.find(readProperty(resource, 'ParentId')), readProperty(resource, 'PathPart')];
    return parent === undefined || typeof part !== 'string' ? undefined : `${parent.replace(/\/$/, '')}/${part}`;
  }
}
