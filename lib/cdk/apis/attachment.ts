import { Annotations, AspectPriority, Aspects, type CfnResource, Names, Token } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct, type IConstruct, type IDependable } from 'constructs';
import { findEscapeByCase } from '../../config/analysis/letter-case';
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
import { formatPlanTable, type PlannedRoute } from './plan-table';
import { readProperty } from './properties';

const MAX_AUTHORIZERS_PER_API = 10;

/** What an attachment needs of the Keygate that it belongs to. */
export interface KeygateParts {
  readonly construct: IConstruct;
  readonly target: IFunction;
  readonly settings: Settings;
  readonly planner: RoutePlanner;
  readonly permissions: InvokePermissions;
  /** All of the Keygate's attachments. Each one adds itself in its constructor. */
  readonly attachments: Attachment[];
}

export interface AuthorizerSpec {
  readonly name: string;
  readonly uri: string;
  /** Undefined for the uncached authorizer, which has no identity source so that every request reaches it. */
  readonly cache?: { readonly seconds: number; readonly headers: readonly string[] };
}

/**
 * Attaches one Keygate to one API. It lives in the API's stack, so that the API's stack refers to the function's and
 * never the other way, which would make a cycle.
 */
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
    // An aspect runs at synthesis, when every route exists. It goes on the CDK stage, since a route need not be a child
    // of its API.
    Aspects.of(this.api.stage).add({ visit: (node) => this.visit(node) }, { priority: AspectPriority.MUTATING });
    this.node.addValidation({ validate: () => (this.isPrimary ? this.finish() : []) });
    keygate.attachments.push(this);
  }

  protect(): void {
    this.protectsAll = true;
    // Read the document now, so that an unreadable one fails with a stack trace that shows the user's call.
    this.readDocument();
  }

  /** Returns the id of the authorizer that gives this protection, and creates it when it is first needed. */
  authorizerId(protection?: Protection): string {
    const id = buildConstructId(protection);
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

  protected abstract readRoute(node: IConstruct): FoundRoute | undefined;

  protected abstract listOperationRoutes(document: OpenApiDocument): FoundRoute[];

  /** Runs once at synthesis, before any route is looked at. It may add to the document. */
  protected prepare(_document?: OpenApiDocument): void {}

  protected onProtected(_route: FoundRoute, _protection: Protection, _rules: readonly Rule[]): void {}

  /** Runs for each route that the rules apply to, even a public one that gets no authorizer. */
  protected onPlanned(_route: FoundRoute): void {}

  /** Reads the API's OpenAPI document. An unreadable one is an error only after `protect`, which has to edit it. */
  protected readDocument(): OpenApiDocument | undefined {
    const { definition } = this.api;
    if (!definition || !hasDocument(definition)) return undefined;
    return this.protectsAll ? new OpenApiDocument(definition) : readDocumentIfPossible(definition);
  }

  protected adjustProtection(protection: Protection): Protection {
    if (protection.kind !== 'cached' || this.authorizerIds.has(buildConstructId(protection))) return protection;
    // Leave one place in the API's quota for the uncached authorizer, which can serve any route.
    const needed = this.authorizerIds.has(buildConstructId()) ? 1 : 2;
    return this.api.countAuthorizers() + needed > MAX_AUTHORIZERS_PER_API
      ? uncached(`an API has ${MAX_AUTHORIZERS_PER_API} authorizers at most`)
      : protection;
  }

  /** Runs once every route is known. It adds the warnings, and returns the errors that should fail synthesis. */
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
      Annotations.of(construct).addInfo(
        `Keygate's plan:\n${formatPlanTable(this.routes, settings, this.connectionSeconds)}`,
      );
    }
    return [];
  }

  /** All the attachments to this API. There are several if the app also attaches imported copies of it. */
  private get copies(): Attachment[] {
    return this.keygate.attachments.filter(({ api }) => api.hasId(this.api.id) && api.stage === this.api.stage);
  }

  /**
   * Whether this is the one attachment to the API that plans its routes. One that protects all routes is preferred, and
   * then one on the API itself over one on an import.
   */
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
      for (const operation of document ? this.listOperationRoutes(document) : []) this.planRoute(operation);
      // Save only after `protect`: the saved copy misses later changes that the user's aspects make to the original.
      if (this.protectsAll) document?.save();
    }
    const route = this.readRoute(node);
    if (route && this.isPrimary) this.planRoute(route);
  }

  /** Gives a route the authorizer that it needs, and records the choice. */
  private planRoute(route: FoundRoute): void {
    const { name, resource, exemption, authorization, hasKeygate } = route;
    if (hasKeygate || (this.protectsAll && authorization === NO_AUTHORIZATION && !exemption)) {
      this.routes.push({ name, plan: this.protectRoute(route) });
    } else if (this.protectsAll && authorization !== NO_AUTHORIZATION) {
      warn(resource, 'otherAuthorizer', name);
      this.routes.push({ name, skipped: `its own authorizer (${authorization})` });
    } else if (this.protectsAll && exemption) {
      this.leftOpen.add(name);
      this.routes.push({ name, skipped: exemption });
    }
  }

  private protectRoute(route: FoundRoute): RoutePlan {
    const isUnknown = route.mayHavePrefix || Token.isUnresolved(route.name);
    const method = Token.isUnresolved(route.method) ? 'ANY' : route.method;
    // A route whose path is not known could meet any rule.
    const plan = this.keygate.planner.plan(isUnknown ? { method, path: '$default' } : route);
    const because = this.whyUncached(route) ?? (isUnknown ? 'its path is not known' : undefined);
    const protection = because ? uncached(because) : this.adjustProtection(plan.protection);

    if (plan.rules.length === 0) warn(route.resource, 'routeWithoutRule', route.name);
    this.warnOfCase(route);
    if (protection.kind === 'none') {
      this.leftOpen.add(route.name);
    } else {
      route.attach(protection);
      this.onProtected(route, protection, plan.rules);
    }
    this.onPlanned(route);
    return { ...plan, protection };
  }

  private whyUncached({ uncachedBecause, hasKeygate }: FoundRoute): string | undefined {
    if (uncachedBecause) return uncachedBecause;
    if (hasKeygate) return 'attached with authorizerFor';
    return this.api.definition ? undefined : 'the API is imported';
  }

  /** Warns of routes that are open by now. A later aspect can add a route, or take its authorizer away. */
  private warnOfMissedRoutes(): void {
    const document = this.readDocument();
    const routes = this.api.stage.node.findAll().flatMap((node) => this.readRoute(node) ?? []);
    for (const route of [...routes, ...(document ? this.listOperationRoutes(document) : [])]) {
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
    const [escaped, met] = findEscapeByCase(planner.rules, settings.roles, methodsOf(route), paths) ?? [];
    if (!escaped || !met) return;
    warn(route.resource, 'pathCase', `a request to ${route.name} can escape ${escaped.label} and meet ${met.label}`);
  }
}

const buildConstructId = (protection?: Protection): string =>
  protection?.kind === 'cached' ? `Cached+${protection.headers.join('+')}` : 'Uncached';
