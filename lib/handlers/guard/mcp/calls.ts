import type { Settings } from '../../../config/defaults';
import { readMethodOverrides } from '../../../core/ambiguity';
import { forbidden, type Refusal } from '../../../core/decision';
import { foldCase, readPath, type Segments, splitPath } from '../../../core/path/request-path';
import type { GatewayRequest } from '../../../core/request';
import type { Rule, RuleChain } from '../../../core/rules';
import type { GuardedRequest } from '../requests/request';
import { type CoverageTest, createCoverageTest } from '../rule-coverage';
import { readCallSegments } from './message';

const MAY_BE_THE_SERVER =
  "a router may take the path for mcp.path; spell it so, or set the guard's basePath if it starts with a stage";
const MAY_BE_ANOTHER_ROUTE =
  "the path is below mcp.path, and neither its own rule nor the call's asks all that the other does; move the route out of mcp.path";
/**
 * Matches what would keep a tool's name from being exactly one path segment. Each match becomes U+FFFD. No pattern can
 * spell these characters anyway, and a pattern's `?` still matches the replacement.
 */
const UNSAFE_IN_SEGMENT = /[/;\\\0]|^\.(?=\.?$)|(?<=^\.)\.$|\p{Surrogate}/gu;

/** Turns a call to an MCP server into a path, so that the core need know nothing of MCP. */
export class McpCalls {
  private readonly prefix: Segments;
  private readonly isCoveredBy: CoverageTest;

  constructor(
    private readonly settings: Settings,
    private readonly rules: RuleChain,
    path: string,
  ) {
    this.prefix = splitPath(path);
    this.isCoveredBy = createCoverageTest(settings.roles);
  }

  /**
   * Returns a request whose path names the MCP call, for the rules to decide on, or a refusal. Returns undefined for
   * any other route, and leaves its body unread.
   */
  translate(
    request: GuardedRequest,
    rawPath = request.rawPath,
  ): Promise<GatewayRequest | Refusal> | Refusal | undefined {
    const { ignorePathCase } = this.settings;
    const { segments, otherReadings, ambiguous } = readPath(rawPath, ['/', ';']);
    if (!this.isServerPath(segments, ignorePathCase === true)) {
      const afterStage = request.pathAfterStage === undefined ? [] : [readPath(request.pathAfterStage).segments];
      const mayBeServer = [segments, ...otherReadings, ...afterStage].some((one) =>
        this.isServerPath(one, ignorePathCase !== false),
      );
      return mayBeServer ? forbidden('ambiguous_path', undefined, undefined, MAY_BE_THE_SERVER) : undefined;
    }
    if (ambiguous || request.pathIsUnsure) return forbidden('ambiguous_path');
    // A method override could turn this into a POST, and the server would run a body that no rule has checked.
    if ([...readMethodOverrides(request)].some((method) => method !== request.method))
      return forbidden('method_override');
    const call = request.method === 'POST' ? readCallSegments(request) : Promise.resolve([]);
    return call.then((found) => {
      if (!Array.isArray(found)) return found;
      const asCall = this.toPathRequest(request, found);
      return segments.length > this.prefix.length ? this.chooseStricter(request, asCall) : asCall;
    });
  }

  /**
   * Chooses the request whose rule is stricter. Below `mcp.path`, the app may route to the MCP server or to a handler
   * of its own, so the caller must satisfy the rules of both.
   */
  private chooseStricter(asSent: GatewayRequest, asCall: GatewayRequest): GatewayRequest | Refusal {
    const sentPath = readPath(asSent.rawPath, this.settings.pathMayContain);
    if (sentPath.ambiguous) return forbidden('ambiguous_path');
    const ownRule = this.rules.match(asSent.method, sentPath.segments)?.rule;
    const callRule = this.rules.match(asCall.method, readPath(asCall.rawPath).segments)?.rule;
    // Where there is no rule, the core refuses with no_rule.
    if (!ownRule) return asSent;
    if (!callRule) return asCall;

    // Even under one rule, the two paths may give its variables different values.
    const covers = (judged: Rule, other: Rule) => other.pathMatches.length === 0 && this.isCoveredBy(other, judged);
    const ownRuleSuffices = covers(ownRule, callRule);
    // If either will do, the log and extensions should see the tool of a POST, and the true path of anything else.
    if (ownRuleSuffices && asSent.method !== 'POST') return asSent;
    if (covers(callRule, ownRule)) return asCall;
    return ownRuleSuffices ? asSent : forbidden('ambiguous_path', undefined, undefined, MAY_BE_ANOTHER_ROUTE);
  }

  private isServerPath(segments: Segments, inAnyCase: boolean): boolean {
    const comparable = (text = '') => (inAnyCase ? foldCase(text) : text);
    return this.prefix.every((segment, i) => comparable(segments[i]) === comparable(segment));
  }

  private toPathRequest(request: GuardedRequest, call: readonly string[]): GatewayRequest {
    const { method, sourceIp, requestId, receivedAt, deadline, extensionHeaders, certificatePem } = request;
    const segments = [...this.prefix, ...call].map((segment) =>
      encodeURIComponent(segment.replace(UNSAFE_IN_SEGMENT, '\ufffd')),
    );
    return {
      method,
      rawPath: `/${segments.join('/')}`,
      sourceIp,
      requestId,
      receivedAt,
      deadline,
      extensionHeaders,
      certificatePem,
      headerValues: (name) => request.headerValues(name),
      queryValues: (name) => request.queryValues(name),
    };
  }
}
