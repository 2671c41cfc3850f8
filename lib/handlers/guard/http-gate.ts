import type { Refusal } from '../../core/decision';
import type { GatewayRequest } from '../../core/request';
import type { Gate } from '../../runtime/gate';
import { type HttpDecision, HttpFormatter } from './http-decision';
import { McpCalls } from './mcp/calls';
import { Discovery } from './mcp/discovery';
import { NodeDecisions } from './node-decisions';
import { type NodeMessage, readNodeRequest } from './requests/node-request';
import type { GuardedRequest, Hosting } from './requests/request';
import { hasSameTarget } from './requests/same-request';
import { RouterReadings } from './router-readings';
import { runAndRefundOnThrow } from './settlement';

interface CachedDecision {
  readonly message: object;
  readonly method: string;
  readonly url: string;
  readonly decision: Promise<HttpDecision>;
}

type WithCachedDecision = Record<symbol, CachedDecision | undefined>;

/** The steps that every adapter shares: read the request, decide once, and turn the decision into HTTP. */
export class HttpGate {
  private readonly readings?: RouterReadings;
  private readonly mcp?: McpCalls;
  private readonly discovery?: Discovery;
  private readonly formatter: HttpFormatter;
  /** The property that caches a decision on a fetch `Request`. A WeakMap's garbage would cost more than deciding. */
  private readonly cacheKey = Symbol('keygate');
  private readonly nodeDecisions = new NodeDecisions();
  /** For each Lambda event, the decisions whose handlers are still running, with the innermost last. */
  private readonly byEvent = new WeakMap<object, HttpDecision[]>();

  constructor(
    private readonly gate: Gate,
    readonly hosting: Hosting = { trustedProxies: 0 },
  ) {
    const { settings, decider } = gate;
    this.readings = decider.dependsOnTarget ? new RouterReadings(settings, decider.rules) : undefined;
    this.mcp = settings.mcp && new McpCalls(settings, decider.rules, settings.mcp.path);
    this.discovery = settings.protectedResource && new Discovery(settings, settings.protectedResource);
    this.formatter = new HttpFormatter(settings);
  }

  /**
   * Decides on a request. If the same `message` comes again unchanged, it gets the same decision and is charged once.
   * If `read` throws, the result is a logged 500.
   */
  decide(message: Request | undefined, read: () => GuardedRequest): Promise<HttpDecision> {
    if (typeof message !== 'object' || message === null) return this.decideAnew(read);
    const { method, url } = message;
    const carrier = message as unknown as WithCachedDecision;
    const cached = carrier[this.cacheKey];
    // A copy of a request carries the cached decision too, but it is another request and needs its own.
    if (cached?.message === message && cached.method === method && cached.url === url) return cached.decision;
    const decision = this.decideAnew(read);
    carrier[this.cacheKey] = { message, method, url, decision };
    return decision;
  }

  /** Like `decide`, for a Node request. Pass `event` if the framework keeps the Lambda event somewhere else. */
  decideNode(message: NodeMessage, event?: object): Promise<HttpDecision> {
    return this.nodeDecisions.decideOnce(message, (method, target) =>
      this.decideAnew(() => readNodeRequest(message, method, target, this.hosting, event)),
    );
  }

  /**
   * Runs a Lambda handler, and meanwhile lets an adapter inside it reuse the event's decision. The decision is
   * forgotten afterwards, since the same event object may be sent again as a new request.
   */
  async runHandler<T>(event: unknown, decision: HttpDecision, handle: () => T | Promise<T>): Promise<T> {
    const key = Object(event);
    const running = this.byEvent.get(key) ?? [];
    running.push(decision);
    this.byEvent.set(key, running);
    try {
      return await runAndRefundOnThrow(decision.settlement, handle);
    } finally {
      if (running.length === 1) this.byEvent.delete(key);
      else running.splice(running.lastIndexOf(decision), 1);
    }
  }

  /** Finds the decision on the Lambda event or Node request that this request was made from. */
  private findOuter({ source }: GuardedRequest): HttpDecision | Promise<HttpDecision> | undefined {
    return source && (this.byEvent.get(source)?.at(-1) ?? this.nodeDecisions.find(source));
  }

  /** Whether the outer decision covers `inner`. An app may reuse its event for another request, which needs its own. */
  private async isDecidedBy(outer: HttpDecision, inner: GuardedRequest): Promise<boolean> {
    if (!outer.request || !hasSameTarget(inner, outer.request)) return false;
    if (outer.callPath === undefined) return true;
    // All calls to an MCP server share one URL, so the body must name the same call too. Translate it with the outer
    // request's path, which has no stage in it.
    const call = await this.mcp?.translate(inner, outer.request.rawPath);
    return call !== undefined && 'rawPath' in call && call.rawPath === outer.callPath;
  }

  private decideCall(request: GuardedRequest, call: GatewayRequest | Refusal): ReturnType<Gate['decide']> {
    return 'status' in call ? this.gate.decide(request, call) : this.gate.decide(call);
  }

  private async decideAnew(read: () => GuardedRequest): Promise<HttpDecision> {
    let request: GuardedRequest | undefined;
    let origin: string | undefined;
    try {
      request = read();
      origin = this.gate.settings.cors && request.headerValues('origin')[0];
      const outer = this.findOuter(request);
      if (outer && (await this.isDecidedBy(await outer, request))) return outer;
      const metadata = this.discovery?.serveMetadata(request);
      if (metadata) return metadata;

      const refusal = this.readings?.findRefusal(request);
      const translating = refusal ? undefined : this.mcp?.translate(request);
      const call = translating && (await translating);
      const decision = await (call ? this.decideCall(request, call) : this.gate.decide(request, refusal));
      const isRefusal = decision.status === 401 || decision.status === 403;
      const challenge = isRefusal ? this.discovery?.buildChallenge(decision, request) : undefined;
      const httpDecision = this.formatter.format(decision, request, origin, challenge);
      return call && 'rawPath' in call ? Object.assign(httpDecision, { callPath: call.rawPath }) : httpDecision;
    } catch (error) {
      return this.formatter.format(this.gate.unreadable(error), request, origin);
    }
  }
}
