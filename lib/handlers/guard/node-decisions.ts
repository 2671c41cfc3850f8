import type { HttpDecision } from './http-decision';
import { type NodeMessage, sharedPartOf } from './requests/node-request';
import { findCurrentTarget, type NodeTarget, readSentTarget, type Sighting } from './requests/node-target';

interface Judged extends Sighting {
  readonly message: NodeMessage;
  readonly method?: string;
  readonly decision: Promise<HttpDecision>;
}

type Decide = (method: string, target: NodeTarget) => Promise<HttpDecision>;
type Marked = Record<symbol, Judged | undefined>;

/** Remembers the decisions on Node's requests, so that one which comes again unchanged is charged once. */
export class NodeDecisions {
  /** A request keeps its first decision under this. In a WeakMap, collecting them would cost more than deciding. */
  private readonly mark = Symbol('keygate');
  /** For copies and rewritten requests, which are rare. */
  private readonly later = new WeakMap<NodeMessage, Judged>();

  decideOnce(message: NodeMessage, decide: Decide): Promise<HttpDecision> {
    const shared = sharedPartOf(message) as Marked;
    const first = shared[this.mark];
    if (!first) {
      const judged = judge(message, decide);
      shared[this.mark] = judged;
      return judged.decision;
    }

    const earlier = this.later.get(message) ?? first;
    const target = findCurrentTarget(message, earlier, message === first.message ? undefined : first.message);
    const isSameTarget = target.text === earlier.target.text && !target.isUnsure === !earlier.target.isUnsure;
    const isUnchanged = isSameTarget && message.method === earlier.method;
    if (isUnchanged && (message === earlier.message || isPlainCopy(message, earlier.message))) return earlier.decision;
    const judged = judge(message, decide, target);
    this.later.set(message, judged);
    return judged.decision;
  }

  /** The first decision on the request that has this `sharedPartOf`. */
  find(shared: object): Promise<HttpDecision> | undefined {
    return (shared as Marked)[this.mark]?.decision;
  }
}

function judge(message: NodeMessage, decide: Decide, given?: NodeTarget): Judged {
  const { method, url, originalUrl, baseUrl } = message;
  const target = given ?? { text: readSentTarget({ url, originalUrl }) };
  return { message, method, url, originalUrl, baseUrl, target, decision: decide(method ?? '', target) };
}

/** Each decision has an identity object of its own, which tells a copy of a judged request from its sibling in a batch. */
const isPlainCopy = (copy: NodeMessage, judged: NodeMessage): boolean =>
  copy.identity !== undefined && copy.identity === judged.identity && copy.body === judged.body;
