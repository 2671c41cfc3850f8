import type { Refusal } from '../../core/decision';
import type { GatewayRequest } from '../../core/request';
import type { Gate } from '../../runtime/gate';
import { type HttpDecision, HttpWording } from './http-decision';
import { McpCalls } from './mcp/calls';
import { Discovery } from './mcp/discovery';
import type { GuardedRequest, Hosting } from './requests/request';
import { RouterReadings } from './router-readings';
import { refundingOnThrow } from './settlement';

type Marked = Record<symbol, { readonly message: object; readonly decision: Promise<HttpDecision> } | undefined>;

/** The one path that every stack takes: read the request, decide once, and word the decision as HTTP. */
export class HttpGate {
  private readonly readings?: RouterReadings;
  private readonly mcp?: McpCalls;
  private readonly discovery?: Discovery;
  private readonly wording: HttpWording;
  /** A request keeps its decision under this. In a WeakMap, collecting them would cost more than deciding. */
  private readonly mark = Symbol('keygate');
  private readonly byEvent = new WeakMap<object, HttpDecision>();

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

  /** A `message` that comes again gets the same decision. One that `read` cannot make sense of is a logged 500. */
  decide(message: unknown, read: () => GuardedRequest): Promise<HttpDecision> {
    if (typeof message !== 'object' || message === null) return this.decideAnew(read);
    const known = this.markOn(message);
    if (known) return known;
    const decision = this.decideAnew(read);
    (message as Marked)[this.mark] = { message, decision };
    return decision;
  }

  /** Lets a decision stand for an event while its handler runs, and no longer: an event object may be sent again. */
  async during<T>(event: unknown, decision: HttpDecision, handle: () => T | Promise<T>): Promise<T> {
    const key = Object(event);
    this.byEvent.set(key, decision);
    try {
      return await refundingOnThrow(decision.settlement, handle);
    } finally {
      this.byEvent.delete(key);
    }
  }

  /** A copy of a request has its mark too, but is another request. */
  private markOn(message: object): Promise<HttpDecision> | undefined {
    const mark = (message as Marked)[this.mark];
    return mark?.message === message ? mark.decision : undefined;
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
      const outer = request.source && (this.byEvent.get(request.source) ?? this.markOn(request.source));
      if (outer && isSameRequest(request, (await outer).request)) return outer;
      const metadata = this.discovery?.answerTo(request);
      if (metadata) return metadata;

      const refusal = this.readings?.refusalOf(request);
      const call = refusal ? undefined : this.mcp?.translate(request);
      const decision = await (call ? this.decideCall(request, await call) : this.gate.decide(request, refusal));
      const isRefusal = decision.status === 401 || decision.status === 403;
      return this.wording.of(
        decision,
        request,
        origin,
        isRefusal ? this.discovery?.challengeFor(decision, request) : undefined,
      );
    } catch (error) {
      return this.wording.of(this.gate.unreadable(error), request, origin);
    }
  }
}

/** An app may hand its event on to a request of its own making, which must be judged for itself. */
const isSameRequest = (inner: GuardedRequest, outer?: GuardedRequest): boolean =>
  inner.method === outer?.method && (inner.rawPath === outer.rawPath || inner.pathAfterStage === outer.rawPath);
