import type { HttpDecision } from './http-decision';
import { type NodeMessage, sharedPartOf } from './requests/node-request';
import { findCurrentTarget, type NodeTarget, readSentTarget, type UrlSnapshot } from './requests/node-target';

interface CachedDecision extends UrlSnapshot {
  readonly message: NodeMessage;
  readonly method?: string;
  readonly decision: Promise<HttpDecision>;
}

type Decide = (method: string, target: NodeTarget) => Promise<HttpDecision>;
type WithCachedDecision = Record<symbol, CachedDecision | undefined>;

/** Remembers the decisions on Node requests, so that a request which meets the guard twice is charged once. */
export class NodeDecisions {
  /** The property that caches a request's first decision. A WeakMap's garbage would cost more than deciding. */
  private readonly cacheKey = Symbol('keygate');
  /** The decisions on copies and rewritten requests. These are rare, so a WeakMap will do. */
  private readonly later = new WeakMap<NodeMessage, CachedDecision>();

  decideOnce(message: NodeMessage, decide: Decide): Promise<HttpDecision> {
    const shared = sharedPartOf(message) as WithCachedDecision;
    const first = shared[this.cacheKey];
    if (!first) {
      const cached = startDecision(message, decide);
      shared[this.cacheKey] = cached;
      return cached.decision;
    }

    const earlier = this.later.get(message) ?? first;
    const target = findCurrentTarget(message, earlier, message === first.message ? undefined : first.message);
    const isSameTarget = target.text === earlier.target.text && !target.isUnsure === !earlier.target.isUnsure;
    const isUnchanged = isSameTarget && message.method === earlier.method;
    if (isUnchanged && (message === earlier.message || isPlainCopy(message, earlier.message))) return earlier.decision;
    const cached = startDecision(message, decide, target);
    this.later.set(message, cached);
    return cached.decision;
  }

  /** Finds a request's first decision, given the object that the request shares with its copies. */
  find(shared: object): Promise<HttpDecision> | undefined {
    return (shared as WithCachedDecision)[this.cacheKey]?.decision;
  }
}

function startDecision(message: NodeMessage, decide: Decide, given?: NodeTarget): CachedDecision {
  const { method, url, originalUrl, baseUrl } = message;
  const target = given ?? { text: readSentTarget({ url, originalUrl }) };
  return { message, method, url, originalUrl, baseUrl, target, decision: decide(method ?? '', target) };
}

/**
 * Whether `copy` is the request that was already decided, and not another item of the same batch. Each decision makes a
 * new identity object, so a copy that has the same one was made from the decided request.
 */
const isPlainCopy = (copy: NodeMessage, cached: NodeMessage): boolean =>
  copy.identity !== undefined && copy.identity === cached.identity && copy.body === cached.body;
