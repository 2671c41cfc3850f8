import { type CfnResource, Stack, Stage, Token } from 'aws-cdk-lib';
import type { IRestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IHttpApi, IWebSocketApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { Construct, type IConstruct } from 'constructs';
import { refuseMcp } from '../../config/protected-resource';
import { coversEveryPath } from '../../core/rules';
import { warn } from '../warnings';
import { findDefinitions, listApiIds } from './api-resources';
import type { Attachment, KeygateParts } from './attachment';
import { HttpAttachment } from './http';
import { warnOfUnseenIntegrations } from './identity-token/unmapped-apis';
import { warnOfImportedRoutes } from './open-routes';
import { hasDocument } from './openapi/document';
import { checkSchemeUse, findDocumentsWithScheme, namesFunction } from './openapi/scheme-use';
import { type ApiKind, securityScheme } from './openapi/security-scheme';
import { RestAttachment } from './rest';
import { WebSocketAttachment } from './websocket';

type Api = IRestApi | IHttpApi | IWebSocketApi;

/** All the APIs that one Keygate serves. */
export class Attachments {
  private readonly byApi = new Map<Api, Attachment>();
  /** What was passed to `allowInvokeFrom`. */
  private readonly allowed = new Set<Api | string>();
  private schemeIsUsed = false;

  constructor(private readonly keygate: KeygateParts) {
    keygate.construct.node.addValidation({ validate: () => this.finish() });
  }

  findOrAttach(api: Api): Attachment {
    refuseMcp(this.keygate.settings);
    const attachment = this.byApi.get(api) ?? attach(api, this.keygate);
    this.byApi.set(api, attachment);
    return attachment;
  }

  securityScheme(kind: ApiKind): Record<string, unknown> {
    this.schemeIsUsed = true;
    return securityScheme(this.keygate.target, kind);
  }

  allowInvokeFrom(api: Api | string): void {
    refuseMcp(this.keygate.settings);
    this.allowed.add(api);
    if (typeof api === 'string') this.keygate.permissions.allow(api);
    else this.findOrAttach(api);
  }

  /** Whether there are routes that synthesis cannot see, in an OpenAPI definition or outside the app. */
  private get hasUnseenRoutes(): boolean {
    return this.allowed.size > 0;
  }

  private finish(): string[] {
    const { construct, target, permissions, settings } = this.keygate;
    const protectedApis = [...this.byApi.values()].filter(({ protectsAll }) => protectsAll).map(({ api }) => api);
    const withoutPermission = this.findApisWithoutPermission();
    if (this.schemeLacksPermission(withoutPermission)) {
      return [
        'The API that uses securityScheme() may not invoke the authorizer, so every request would get 500. Call allowInvokeFrom(api).',
      ];
    }
    // This is only a warning, since the user may have given the permission by hand.
    for (const api of withoutPermission) warn(api, 'invokePermission');
    permissions.warnOfPolicySize();
    if (settings.identityToken) {
      for (const api of this.listApisAttachedByHand()) warnOfUnseenIntegrations(construct, api, settings);
    }
    if (protectedApis.length > 0) warnOfImportedRoutes(construct);
    if (this.byApi.size > 0 && !this.hasUnseenRoutes) this.warnOfUnusedRules();
    return this.schemeIsUsed ? checkSchemeUse(construct, target) : [];
  }

  /** Whether `securityScheme()` is in use with no call to `allowInvokeFrom`, on an API that `protect` did not permit. */
  private schemeLacksPermission(withoutPermission: readonly CfnResource[]): boolean {
    if (!this.schemeIsUsed || this.hasUnseenRoutes) return false;
    const protectsDocument = [...this.byApi.values()].some(
      ({ protectsAll, api }) => protectsAll && api.definition && hasDocument(api.definition),
    );
    return !protectsDocument || withoutPermission.length > 0;
  }

  /** Finds the APIs that use `securityScheme()` and are not known to be allowed to invoke the function. */
  private findApisWithoutPermission(): CfnResource[] {
    if (!this.schemeIsUsed) return [];
    const { construct, target } = this.keygate;
    const toId = (api: Api | string) => (typeof api === 'string' ? api : this.findOrAttach(api).api.id);
    const definitions = findDefinitions(Stage.of(construct) as Stage);
    const ownIds = definitions.flatMap(listApiIds);
    // An id that this app does not define, an ARN or '*' may stand for any of the app's APIs.
    if ([...this.allowed].some((api) => !ownIds.includes(toId(api)))) return [];
    const permittedIds = [...this.allowed, ...this.byApi.keys()].map(toId);
    const isPermitted = (api: CfnResource) => listApiIds(api).some((id) => permittedIds.includes(id));
    return definitions.filter((api) => !isPermitted(api) && namesFunction(api, target));
  }

  /** Lists the APIs on which the function may guard routes that synthesis does not know of. */
  private listApisAttachedByHand(): (IConstruct | string)[] {
    const withScheme = findDocumentsWithScheme(this.keygate.construct, this.keygate.target);
    const constructs = [...this.byApi].flatMap(([given, { api, protectsAll }]) => {
      const isKnown = protectsAll
        ? api.definition !== undefined
        : !this.allowed.has(given) || withScheme.some(({ definition }) => definition === api.definition);
      return isKnown ? [] : [api.construct];
    });
    return [...constructs, ...[...this.allowed].filter((api) => typeof api === 'string')];
  }

  private warnOfUnusedRules(): void {
    const routes = [...this.byApi.values()].flatMap((attachment) => attachment.routes);
    const reached = new Set(routes.flatMap((route) => ('plan' in route ? route.plan.rules : [])));
    for (const rule of this.keygate.planner.rules) {
      // A final `/**` rule is there for future routes, so it is no mistake if no route reaches it yet.
      if (!reached.has(rule) && !coversEveryPath(rule)) warn(this.keygate.construct, 'ruleWithoutRoute', rule.label);
    }
  }
}

/** Tells the kinds of API apart by their members. `instanceof` would fail if the app loads another copy of CDK. */
function attach(api: Api, keygate: KeygateParts): Attachment {
  if (Construct.isConstruct(api)) {
    refuseOtherEnvironment(api, keygate.construct);
    if ('restApiRootResourceId' in api) return new RestAttachment(api, keygate);
    if ('addVpcLink' in api) return new HttpAttachment(api, keygate);
    if ('apiRef' in api && !('cfnResourceType' in api)) return new WebSocketAttachment(api, keygate);
  }
  throw new Error(
    'Keygate takes a RestApi, an HttpApi or a WebSocketApi. For any other API, use allowInvokeFrom(apiId) and attach functionArn by hand.',
  );
}

/** An API's permission is made in the API's stack, and Lambda takes one only in the function's own account and region. */
function refuseOtherEnvironment(api: IConstruct, keygate: IConstruct): void {
  const [there, here] = [Stack.of(api), Stack.of(keygate)];
  const differs = (part: 'account' | 'region') =>
    there[part] !== here[part] && !Token.isUnresolved(there[part]) && !Token.isUnresolved(here[part]);
  if (!differs('account') && !differs('region')) return;
  const describe = ({ account, region }: Stack) =>
    [account, region].filter((part) => !Token.isUnresolved(part)).join('/');
  throw new Error(
    `${api.node.path} is in ${describe(there)}, and ${keygate.node.path} is in ${describe(here)}. Give the API a Keygate in its own account and region. ` +
      "Or call allowInvokeFrom('arn:aws:execute-api:REGION:ACCOUNT:API_ID') for it, and attach functionArn by hand.",
  );
}
