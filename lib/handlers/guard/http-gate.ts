import type { Refusal } from '../../core/decision';
import type { GatewayRequest } from '../../core/request';
import type { Gate } from '../../runtime/gate';
import { type HttpDecision, HttpWording } from './http-decision';
import { McpCalls } from './mcp/calls';
import { Discovery } from './mcp/discovery';
import { NodeDecisions } from './node-decisions';
import { type NodeMessage, nodeRequest } from './requests/node-request';
import type { GuardedRequest, Hosting } from './requests/request';
import { hasSameTarget } from './requests/same-request';
import { RouterReadings } from './router-readings';
import { refundingOnThrow } from './settlement';

interface Mark {
  readonly message: object;
  readonly method: string;
  readonly url: string;
  readonly decision: Promise<HttpDecision>;
}

type Marked = Record<symbol, Mark | undefined>;

/** The one path that every stack takes: read the request, decide once, and word the decision as HTTP. */
export class HttpGate {
  private readonly readings?: RouterReadings;
  private readonly mcp?: McpCalls;
  private readonly discovery?: Discovery;
  private readonly wording: HttpWording;
  /** A fetch `Request` keeps its decision under this. In a WeakMap, collecting them would cost more than deciding. */
  private readonly mark = Symbol('keygate');
  private readonly nodeDecisions = new NodeDecisions();
  /** The decisions whose handlers are running, innermost last. */
  private readonly byEvent = new WeakMap<object, HttpDecision[]>();

  constructor(
    private readonly gate: Gate,
    readonly hosting: Hosting = { trustedProxies: 0 },
  ) {
    const { settings, decider } = gate;
    this.readings = decider.dependsOnTarget ? new RouterReadings(settings, decider.rules) : undefined;
    this.mcp = settings.mcp && new McpCalls(settings, decider.rules, settings.mcp.path);
    this.discovery = settings.protectedResource && new Discovery(settings, settings.protectedResource);
    this.wording = new HttpWording(settings);
  }

  /** A `message` that comes again unchanged gets the same decision. One that `read` cannot make sense of is a logged 500. */
  decide(message: Request | undefined, read: () => GuardedRequest): Promise<HttpDecision> {
    if (typeof message !== 'object' || message === null) return this.decideAnew(read);
    const { method, url } = message;
    const marked = message as unknown as Marked;
    const mark = marked[this.mark];
    // A copy of a request has its mark too, but is another request.
    if (mark?.message === message && mark.method === method && mark.url === url) return mark.decision;
    const decision = this.decideAnew(read);
    marked[this.mark] = { message, method, url, decision };
    return decision;
  }

  /** The same for a request of Node's. `event` is for a framework that has the Lambda event elsewhere than on it. */
  decideNode(message: NodeMessage, event?: object): Promise<HttpDecision> {
    return this.nodeDecisions.decideOnce(message, (method, target) =>
      this.decideAnew(() => nodeRequest(message, method, target, this.hosting, event)),
    );
  }

  /** Lets a decision stand for an event while its handler runs, and no longer: an event object may be sent again. */
  async during<T>(event: unknown, decision: HttpDecision, handle: () => T | Promise<T>): Promise<T> {
    const key = Object(event);
    const running = this.byEvent.get(key) ?? [];
    running.push(decision);
    this.byEvent.set(key, running);
    try {
      return await refundingOnThrow(decision.settlement, handle);
    } finally {
      if (running.length === 1) this.byEvent.delete(key);
      else running.splice(running.lastIndexOf(decision), 1);
    }
  }

  /** The decision on the Lambda event or Node request that this one was made from. */
  private findOuter({ source }: GuardedRequest): HttpDecision | Promise<HttpDecision> | undefined {
    return source && (this.byEvent.get(source)?.at(-1) ?? this.nodeDecisions.find(source));
  }

  /** An app may hand its event on to a request of its own making, which must be judged for itself. */
  private async isDecidedBy(outer: HttpDecision, inner: GuardedRequest): Promise<boolean> {
    if (!outer.request || !hasSameTarget(inner, outer.request)) return false;
    if (outer.callPath === undefined) return true;
    // Every call to an MCP server has one target, so the body must name the same call too. The outer path has no stage.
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
      const metadata = this.discovery?.answerTo(request);
      if (metadata) return metadata;

      const refusal = this.readings?.refusalOf(request);
      const translating = refusal ? undefined : this.mcp?.translate(request);
      const call = translating && (await translating);
      const decision = await (call ? this.decideCall(request, call) : this.gate.decide(request, refusal));
      const isRefusal = decision.status === 401 || decision.status === 403;
      const challenge = isRefusal ? this.discovery?.challengeFor(decision, request) : undefined;
      const worded = this.wording.of(decision, request, origin, challenge);
      return call && 'rawPath' in call ? Object.assign(worded, { callPath: call.rawPath }) : worded;
    } catch (error) {
      return this.wording.of(this.gate.unreadable(error), request, origin);
    }
  }
}
