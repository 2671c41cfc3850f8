// Behind a guard stands a router, with its own idea of what a path says. Where that could lead a request to a handler
// under another rule than the one it was judged by, the request is refused.

import { compileRules } from '../../config/compile-rules';
import type { Settings } from '../../config/defaults';
import { overridesIn } from '../../core/ambiguity';
import { forbidden, type Refusal } from '../../core/decision';
import { foldCase, type RequestPath, readPath, type Segments } from '../../core/path/request-path';
import { RuleChain } from '../../core/rules';
import type { GuardedRequest } from './requests/request';
import { type CoverageTest, createCoverageTest } from './rule-coverage';

/** URL parsers take `//a/b` for a host and a path, drop control characters, and trim. */
const UNSAFE = /\/\/|[^ -~\u00a0-\uffff]|\s$/;
/** Escapes of what a path may hold as it is. Express routes on the path as it was sent, so it reads `%61` as no letter. */
const NEEDLESS_ESCAPE = /%(?:2[146-9a-e]|3[\dabd]|4[\da-f]|6[1-9a-f]|[57][\da]|5f|7e)/gi;
/** Hono and Fastify decode all but these. */
const RESERVED_ESCAPE = /%(?:2[46bc]|3[abd]|40)/gi;

/** Every router reads such a path alike. */
const PLAIN = /^(?:\/[a-z\d_.~-]+)+$/;

const MAY_HAVE_STAGE =
  "the path may start with a stage, and the rest falls under a stricter rule; set the guard's basePath to the stage, or to '/' if there is none";

export class RouterReadings {
  /** With `ignorePathCase` unset, the router may do either. */
  private readonly folding?: RuleChain;
  private readonly rulesAreLowerCase: boolean;
  /** Those that a rule spells out, which are known to be no stage, or a stage that the rules have. */
  private readonly firstSegments: ReadonlySet<string>;
  private readonly isCoveredBy: CoverageTest;

  constructor(
    private readonly settings: Settings,
    private readonly rules: RuleChain,
  ) {
    if (settings.ignorePathCase === undefined)
      this.folding = new RuleChain(compileRules({ ...settings, ignorePathCase: true }), true);
    const patterns = settings.rules.flatMap(({ path }) => path);
    this.rulesAreLowerCase = patterns.every((text) => text === foldCase(text));
    this.firstSegments = new Set(patterns.map((text) => foldCase(text.split('/')[1] ?? '')).filter(isLiteral));
    this.isCoveredBy = createCoverageTest(settings.roles);
  }

  refusalOf(request: GuardedRequest): Refusal | undefined {
    const reason = this.reasonToRefuse(request);
    if (reason) return forbidden(reason);
    return this.stageHidesRule(request) ? forbidden('ambiguous_path', undefined, undefined, MAY_HAVE_STAGE) : undefined;
  }

  private reasonToRefuse(request: GuardedRequest): string | undefined {
    const { method, rawPath } = request;
    const { rules, folding } = this;
    if (request.pathIsUnsure) return 'ambiguous_path';
    if (this.rulesAreLowerCase && PLAIN.test(rawPath)) return undefined;
    if (UNSAFE.test(rawPath)) return 'ambiguous_path';
    const path = readPath(rawPath, this.settings.pathMayContain);
    const match = rules.match(method, path.segments);
    if (folding && folding.match(method, path.segments)?.rule.label !== match?.rule.label) return 'ambiguous_path';
    if (!match) return undefined;

    const readings = readingsOf(rawPath, path, match.pattern.endsInSlash);
    const escapes = (asked: string) =>
      readings.some((segments) =>
        [rules, folding ?? rules].some((chain) => !this.isCoveredBy(chain.match(asked, segments)?.rule, match.rule)),
      );
    if (readings.length > 1 && escapes(method)) return 'ambiguous_path';
    for (const override of overridesIn(request)) if (escapes(override)) return 'method_override';
    return undefined;
  }

  /** The stage is never dropped unasked, since rules may have been written with it. */
  private stageHidesRule(request: GuardedRequest): boolean {
    const { method, rawPath, pathAfterStage } = request;
    if (pathAfterStage === undefined) return false;
    const { rules, folding } = this;
    const { segments } = readPath(rawPath);
    const judged = rules.match(method, segments)?.rule;
    if (!judged || this.firstSegments.has(foldCase(segments[0] ?? ''))) return false;

    const readings = readingsOf(pathAfterStage, readPath(pathAfterStage, this.settings.pathMayContain), false);
    return [method, ...overridesIn(request)]
      .flatMap((asked) => readings.flatMap((rest) => [rules.match(asked, rest), folding?.match(asked, rest)]))
      .some((match) => match && !this.isCoveredBy(match.rule, judged));
  }
}

function readingsOf(rawPath: string, path: RequestPath, endsInSlash: boolean): Segments[] {
  const keeping = (escapes: RegExp) => readPath(rawPath.replace(escapes, (kept) => `%25${kept.slice(1)}`)).segments;
  const readings = [path.segments, ...path.otherReadings];
  if (rawPath.includes('%')) readings.push(keeping(NEEDLESS_ESCAPE), keeping(RESERVED_ESCAPE));
  // To Hono and Fastify `/a/` is not `/a`, and may fall to a wildcard.
  const hasEmptyEnd = rawPath.endsWith('/') && path.segments.length > 0 && !endsInSlash;
  return hasEmptyEnd ? readings.flatMap((segments) => [segments, [...segments, '']]) : readings;
}

const isLiteral = (segment: string): boolean => !/[*?{]/.test(segment);
