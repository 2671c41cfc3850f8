import { Token } from 'aws-cdk-lib';
import type { IRestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IHttpApi, IWebSocketApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { Construct } from 'constructs';
import { coversEveryPath } from '../../core/rules';
import { warn } from '../warnings';
import type { Attachment, GateParts } from './attachment';
import { HttpAttachment } from './http';
import { allowApiToInvoke } from './invoke';
import { securityScheme } from './openapi';
import { RestAttachment } from './rest';
import { WebSocketAttachment } from './websocket';

export type Api = IRestApi | IHttpApi | IWebSocketApi;

/** All the APIs that one Keygate serves. */
export class Attachments {
  private readonly byApi = new Map<Api, Attachment>();
  private readonly foreignApiIds = new Set<string>();
  /** Whether some routes are out of sight, in an OpenAPI definition or outside the app. */
  private hasUnseenRoutes = false;
  private schemeIsUsed = false;

  constructor(private readonly gate: GateParts) {
    gate.construct.node.addValidation({ validate: () => this.finish() });
  }

  of(api: Api): Attachment {
    const attachment = this.byApi.get(api) ?? attach(api, this.gate);
    this.byApi.set(api, attachment);
    return attachment;
  }

  securityScheme(kind: 'rest' | 'http'): Record<string, unknown> {
    this.schemeIsUsed = true;
    return securityScheme(this.gate.target, kind);
  }

  allowInvokeFrom(api: Api | string): void {
    this.hasUnseenRoutes = true;
    if (typeof api !== 'string') this.of(api);
    if (typeof api !== 'string' || this.foreignApiIds.has(api)) return;
    const isToken = Token.isUnresolved(api);
    if (!isToken && !/^[a-z0-9]{1,32}$/.test(api)) {
      throw new Error(`"${api}" is no API id. Pass the id alone, such as a1b2c3d4e5.`);
    }
    this.foreignApiIds.add(api);
    allowApiToInvoke(this.gate.construct, `Invoke-${isToken ? this.foreignApiIds.size : api}`, this.gate.target, api);
  }

  private finish(): string[] {
    if (this.schemeIsUsed && !this.hasUnseenRoutes) {
      return [
        'The API that uses securityScheme() may not invoke the authorizer, so every request would get 500. Call allowInvokeFrom(api).',
      ];
    }
    if (this.byApi.size > 0 && !this.hasUnseenRoutes) this.warnOfIdleRules();
    return [];
  }

  private warnOfIdleRules(): void {
    const routes = [...this.byApi.values()].flatMap((attachment) => attachment.routes);
    const reached = new Set(routes.flatMap((route) => ('plan' in route ? route.plan.rules : [])));
    for (const rule of this.gate.planner.rules) {
      // A last `/**` is a net for routes to come.
      if (!reached.has(rule) && !coversEveryPath(rule)) warn(this.gate.construct, 'ruleWithoutRoute', rule.label);
    }
  }
}

/** By shape, since the app's copy of CDK need not be the one that this package loads. */
function attach(api: Api, gate: GateParts): Attachment {
  if (Construct.isConstruct(api)) {
    if ('restApiRootResourceId' in api) return new RestAttachment(api, gate);
    if ('addVpcLink' in api) return new HttpAttachment(api, gate);
    if ('apiRef' in api && !('cfnResourceType' in api)) return new WebSocketAttachment(api, gate);
  }
  throw new Error(
    'Keygate takes a RestApi, an HttpApi or a WebSocketApi. For any other API, use allowInvokeFrom(apiId) and attach functionArn by hand.',
  );
}
