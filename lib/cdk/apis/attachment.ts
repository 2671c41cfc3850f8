import { Annotations, AspectPriority, Aspects, type CfnResource, Names, Token } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct, type IConstruct, type IDependable } from 'constructs';
import { escapeByCase } from '../../config/analysis/letter-case';
import {
  methodsOf,
  type Protection,
  type RoutePlan,
  type RoutePlanner,
  uncached,
} from '../../config/analysis/route-plan';
import { readsCertificates, type Settings } from '../../config/defaults';
import type { Rule } from '../../core/rules';
import { warn } from '../warnings';
import { ApiResources } from './api-resources';
import { type Authorizers, type FoundRoute, NO_AUTHORIZATION } from './found-route';
import { authorizerUri, type InvokePermissions } from './invoke-permissions';
import { hasDocument, OpenApiDocument, readDocumentIfPossible } from './openapi/document';
import { type PlannedRoute, planTable } from './plan-report';
import { readProperty } from './properties';

const MAX_AUTHORIZERS_PER_API = 10;

/** What an attachment needs of the Keygate that it belongs to. */
export interface KeygateParts {
  readonly construct: IConstruct;
  readonly target: IFunction;
  readonly settings: Settings;
  readonly planner: RoutePlanner;
  readonly permissions: InvokePermissions;
  /** Each adds itself. */
  readonly attachments: Attachment[];
}

export interface AuthorizerSpec {
  readonly name: string;
  readonly uri: string;
  /** Undefined for the uncached authorizer, which has no identity source so that every request reaches it. */
  readonly cache?: { readonly seconds: number; readonly headers: readonly string[] };
}

/** One Keygate on one API. It lives in the API's stack, so that references run only towards the function. */
export abstract class Attachment extends Construct implements Authorizers {
  readonly routes: PlannedRoute[] = [];
  readonly api: ApiResources;
  protectsAll = false;
  /** How long a connection can outlive the check that let it in. */
  protected readonly connectionSeconds: number = 0;
  protected readonly permission: IDependable;
  private readonly authorizerIds = new Map<string, string>();
  private readonly visited = new WeakSet<IConstruct>();
  /** The names of the routes that were left with no authorizer on purpose. */
  private readonly leftOpen = new Set<string>();

  constructor(
    api: IConstruct,
    apiId: string,
    protected readonly keygate: KeygateParts,
  ) {
    super(api, `Keygate${keygate.construct.node.addr.slice(2, 10)}`);
    this.api = new ApiResources(api, apiId);
    this.permission = keygate.permissions.allowApi(this, 'Permission', apiId);
    // At synthesis, when every route exists. On the stage, since a route need not be a child of its API.
    Aspects.of(this.api.stage).add({ visit: (node) => this.visit(node) }, { priority: AspectPriority.MUTATING });
    this.node.addValidation({ validate: () => (this.isPrimary ? this.finish() : []) });
    keygate.attachments.push(this);
  }

  protect(): void {
    this.protectsAll = true;
    // An unreadable document fails here, where the stack trace shows the user's call.
    this.readDocument();
  }

  /** The authorizer that gives this protection, made when it is first needed. */
  authorizerId(protection?: Protection): string {
    const id = idOf(protection);
    const known = this.authorizerIds.get(id);
    if (known) return known;
    const seconds = this.keygate.settings.cache.gatewaySeconds;
    const cache = protection?.kind === 'cached' ? { seconds, headers: protection.headers } : undefined;
    const scope = new Construct(this, id);
    const resource = this.createAuthorizer(scope, {
      name: Names.uniqueResourceName(scope, { maxLength: 128 }),
      uri: authorizerUri(this.keygate.target),
      cache,
    });
    resource.node.addDependency(this.permission);
    this.authorizerIds.set(id, resource.ref);
    return resource.ref;
  }

  hasAuthorizer(id: unknown): boolean {
    return this.copies.some(({ authorizerIds }) => [...authorizerIds.values()].some((own) => own === id));
  }

  protected abstract createAuthorizer(scope: Construct, spec: AuthorizerSpec): CfnResource;

  protected abstract routeAt(node: IConstruct): FoundRoute | undefined;

  protected abstract routesIn(document: OpenApiDocument): FoundRoute[];

  /** Runs once at synthesis, before any route is looked at. It may add to the document. */
  protected prepare(_document?: OpenApiDocument): void {}

  protected onProtected(_route: FoundRoute, _protection: Protection, _rules: readonly Rule[]): void {}

  /** Without `protect`, a document that cannot be read is the user's own business. */
  protected readDocument(): OpenApiDocument | undefined {
    const { definition } = this.api;
    if (!definition || !hasDocument(definition)) return undefined;
    return this.protectsAll ? new OpenApiDocument(definition) : readDocumentIfPossible(definition);
  }

  protected protectionFor(protection: Protection): Protection {
    if (protection.kind !== 'cached' || this.authorizerIds.has(idOf(protection))) return protection;
    // One place is kept for the uncached authorizer, which can serve any route.
    const needed = this.authorizerIds.has(idOf()) ? 1 : 2;
    return this.api.countAuthorizers() + needed > MAX_AUTHORIZERS_PER_API
      ? uncached(`an API has ${MAX_AUTHORIZERS_PER_API} authorizers at most`)
      : protection;
  }

  /** Runs after every route is known. Gives the errors. */
  protected finish(): string[] {
    const { settings } = this.keygate;
    const { construct, definition } = this.api;
    if (readsCertificates(settings) && definition && !readProperty(definition, 'DisableExecuteApiEndpoint'))
      warn(construct, 'defaultEndpoint');
    if (settings.usage?.refund) warn(construct, 'refund');
    if (this.protectsAll && !definition) warn(construct, 'importedApi');
    if (this.protectsAll) this.warnOfMissedRoutes();
    if (this.api.countAuthorizers() > MAX_AUTHORIZERS_PER_API) warn(construct, 'authorizerQuota');
    if (settings.cache.gatewaySeconds > 0 && this.routes.length > 0) {
      Annotations.of(construct).addInfo(`Keygate's plan:\n${planTable(this.routes, settings, this.connectionSeconds)}`);
    }
    return [];
  }

  /** One API may be attached several times, through imported copies. */
  private get copies(): Attachment[] {
    return this.keygate.attachments.filter(({ api }) => api.hasId(this.api.id) && api.stage === this.api.stage);
  }

  /** Of those, one plans the routes: one that protects them all, and if possible the API's own. */
  private get isPrimary(): boolean {
    const rank = ({ protectsAll, api }: Attachment) => Number(protectsAll) * 2 + Number(!api.isImport);
    return this.copies.toSorted((a, b) => rank(b) - rank(a))[0] === this;
  }

  private visit(node: IConstruct): void {
    // An app may be synthesized more than once.
    if (this.visited.has(node)) return;
    this.visited.add(node);
    if (node === this.api.stage && this.isPrimary) {
      const document = this.readDocument();
      this.prepare(document);
      for (const operation of document ? this.routesIn(document) : []) this.apply(operation);
      // A copy would miss what the user's own aspects do to the original later.
      if (this.protectsAll) document?.save();
    }
    const route = this.routeAt(node);
    if (route && this.isPrimary) this.apply(route);
  }

  /** Gives a route the authorizer that it needs, and records the choice. */
  private apply(route: FoundRoute): void {
    const { name, resource, exemption, authorization, hasKeygate } = route;
    if (hasKeygate || (this.protectsAll && authorization === NO_AUTHORIZATION && !exemption)) {
      this.routes.push({ name, plan: this.guard(route) });
    } else if (this.protectsAll && authorization !== NO_AUTHORIZATION) {
      warn(resource, 'otherAuthorizer', name);
      this.routes.push({ name, skipped: `its own authorizer (${authorization})` });
    } else if (this.protectsAll && exemption) {
      this.leftOpen.add(name);
      this.routes.push({ name, skipped: exemption });
    }
  }

  private guard(route: FoundRoute): RoutePlan {
    const isUnknown = route.mayHavePrefix || Token.isUnresolved(route.name);
    const method = Token.isUnresolved(route.method) ? 'ANY' : route.method;
    // A route whose path is not known could meet any rule.
    const plan = this.keygate.planner.plan(isUnknown ? { method, path: '$default' } : route);
    const because = this.whyUncached(route) ?? (isUnknown ? 'its path is not known' : undefined);
    const protection = because ? uncached(because) : this.protectionFor(plan.protection);

    if (plan.rules.length === 0) warn(route.resource, 'routeWithoutRule', route.name);
    this.warnOfCase(route);
    if (protection.kind === 'none') {
      this.leftOpen.add(route.name);
    } else {
      route.attach(protection);
      this.onProtected(route, protection, plan.rules);
    }
    return { ...plan, protection };
  }

  private whyUncached({ uncachedBecause, hasKeygate }: FoundRoute): string | undefined {
    if (uncachedBecause) return uncachedBecause;
    if (hasKeygate) return 'attached with authorizerFor';
    return this.api.definition ? undefined : 'the API is imported';
  }

  /** Another aspect runs after this one, and can add a route or take its authorizer away. */
  private warnOfMissedRoutes(): void {
    const document = this.readDocument();
    const routes = this.api.stage.node.findAll().flatMap((node) => this.routeAt(node) ?? []);
    for (const route of [...routes, ...(document ? this.routesIn(document) : [])]) {
      if (route.authorization !== NO_AUTHORIZATION || route.exemption || this.leftOpen.has(route.name)) continue;
      warn(
        route.resource,
        'openRoute',
        route.name,
        'It was added or changed after Keygate had looked at the API, as an aspect may do. Do that before synthesis.',
      );
    }
  }

  private warnOfCase(route: FoundRoute): void {
    const { settings, planner } = this.keygate;
    const paths = planner.pathsOf(route.path);
    if (!paths.open || settings.ignorePathCase !== undefined) return;
    const [escaped, met] = escapeByCase(planner.rules, settings.roles, methodsOf(route), paths) ?? [];
    if (!escaped || !met) return;
    warn(route.resource, 'pathCase', `a request to ${route.name} can escape ${escaped.label} and meet ${met.label}`);
  }
}

const idOf = (protection?: Protection): string =>
  protection?.kind === 'cached' ? `Cached+${protection.headers.join('+')}` : 'Uncached';
