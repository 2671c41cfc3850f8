// The app's router may read a path differently from the guard. Each way to read it is called a reading here. A request
// is refused if some reading would reach a handler whose rule asks more than the rule that was matched.

import { compileRules } from '../../config/compile-rules';
import type { Settings } from '../../config/defaults';
import { readMethodOverrides } from '../../core/ambiguity';
import { forbidden, type Refusal } from '../../core/decision';
import { foldCase, type RequestPath, readPath, type Segments } from '../../core/path/request-path';
import { RuleChain } from '../../core/rules';
import type { GuardedRequest } from './requests/request';
import { type CoverageTest, createCoverageTest } from './rule-coverage';

/** Matches what URL parsers change: they read `//a/b` as a host and a path, drop control characters, and trim. */
const UNSAFE = /\/\/|[^ -~\u00a0-\uffff]|\s$/;
/** Matches escapes of characters that need none. Express routes on the undecoded path, so `%61` is not `a` to it. */
const NEEDLESS_ESCAPE = /%(?:2[146-9a-e]|3[\dabd]|4[\da-f]|6[1-9a-f]|[57][\da]|5f|7e)/gi;
/** Matches the escapes that Hono and Fastify leave undecoded when they route. */
const RESERVED_ESCAPE = /%(?:2[46bc]|3[abd]|40)/gi;

/** Matches a path that every router reads in the same way. */
const PLAIN = /^(?:\/[a-z\d_.~-]+)+$/;

const MAY_HAVE_STAGE =
  "the path may start with a stage, and the rest falls under a stricter rule; set the guard's basePath to the stage, or to '/' if there is none";

export class RouterReadings {
  /** The rules, matched in any letter case. Set if `ignorePathCase` is unset, as the router may then ignore case. */
  private readonly caselessRules?: RuleChain;
  private readonly rulesAreLowerCase: boolean;
  /** The literal first segments of the rules' patterns. Each is either no stage, or a stage that the rules include. */
  private readonly firstSegments: ReadonlySet<string>;
  private readonly isCoveredBy: CoverageTest;

  constructor(
    private readonly settings: Settings,
    private readonly rules: RuleChain,
  ) {
    if (settings.ignorePathCase === undefined)
      this.caselessRules = new RuleChain(compileRules({ ...settings, ignorePathCase: true }), true);
    const patterns = settings.rules.flatMap(({ path }) => path);
    this.rulesAreLowerCase = patterns.every((text) => text === foldCase(text));
    this.firstSegments = new Set(patterns.map((text) => foldCase(text.split('/')[1] ?? '')).filter(isLiteral));
    this.isCoveredBy = createCoverageTest(settings.roles);
  }

  findRefusal(request: GuardedRequest): Refusal | undefined {
    const reason = this.reasonToRefuse(request);
    if (reason) return forbidden(reason);
    return this.stageHidesRule(request) ? forbidden('ambiguous_path', undefined, undefined, MAY_HAVE_STAGE) : undefined;
  }

  private reasonToRefuse(request: GuardedRequest): string | undefined {
    const { method, rawPath } = request;
    const { rules, caselessRules } = this;
    if (request.pathIsUnsure) return 'ambiguous_path';
    if (this.rulesAreLowerCase && PLAIN.test(rawPath)) return undefined;
    if (UNSAFE.test(rawPath)) return 'ambiguous_path';
    const path = readPath(rawPath, this.settings.pathMayContain);
    const match = rules.match(method, path.segments);
    if (caselessRules && caselessRules.match(method, path.segments)?.rule.label !== match?.rule.label)
      return 'ambiguous_path';
    if (!match) return undefined;

    const readings = listReadings(rawPath, path, match.pattern.endsInSlash);
    const reachesStricterRule = (asked: string) =>
      readings.some((segments) =>
        [rules, caselessRules ?? rules].some(
          (chain) => !this.isCoveredBy(chain.match(asked, segments)?.rule, match.rule),
        ),
      );
    if (readings.length > 1 && reachesStricterRule(method)) return 'ambiguous_path';
    for (const override of readMethodOverrides(request)) if (reachesStricterRule(override)) return 'method_override';
    return undefined;
  }

  /**
   * Whether the path may start with a stage, and the rest of it falls under a stricter rule. The guard never drops a
   * stage unless `basePath` says so, since the rules may have been written with it.
   */
  private stageHidesRule(request: GuardedRequest): boolean {
    const { method, rawPath, pathAfterStage } = request;
    if (pathAfterStage === undefined) return false;
    const { rules, caselessRules } = this;
    const { segments } = readPath(rawPath);
    const judged = rules.match(method, segments)?.rule;
    if (!judged || this.firstSegments.has(foldCase(segments[0] ?? ''))) return false;

    const readings = listReadings(pathAfterStage, readPath(pathAfterStage, this.settings.pathMayContain), false);
    return [method, ...readMethodOverrides(request)]
      .flatMap((asked) => readings.flatMap((rest) => [rules.match(asked, rest), caselessRules?.match(asked, rest)]))
      .some((match) => match && !this.isCoveredBy(match.rule, judged));
  }
}

function listReadings(rawPath: string, path: RequestPath, endsInSlash: boolean): Segments[] {
  const readWithoutDecoding = (escapes: RegExp) =>
    readPath(rawPath.replace(escapes, (kept) => `%25${kept.slice(1)}`)).segments;
  const readings = [path.segments, ...path.otherReadings];
  if (rawPath.includes('%')) readings.push(readWithoutDecoding(NEEDLESS_ESCAPE), readWithoutDecoding(RESERVED_ESCAPE));
  // Hono and Fastify tell `/a/` from `/a`, so the trailing slash may send the request to a wildcard route.
  const hasEmptyEnd = rawPath.endsWith('/') && path.segments.length > 0 && !endsInSlash;
  return hasEmptyEnd ? readings.flatMap((segments) => [segments, [...segments, '']]) : readings;
}

const isLiteral = (segment: string): boolean => !/[*?{]/.test(segment);
