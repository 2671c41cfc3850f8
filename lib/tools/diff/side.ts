import { compileRules } from '../../config/compile-rules';
import { listOf, type Settings, withDefaults } from '../../config/defaults';
import { parsePattern } from '../../config/parse-pattern';
import { HTTP_METHODS } from '../../config/types';
import type { Pattern } from '../../core/path/pattern';
import type { Segments } from '../../core/path/request-path';
import { appliesTo, type Rule, RuleChain } from '../../core/rules';
import type { ConfigSource } from '../source/config-source';

/** One path pattern of a config's rules. The last matcher has no rule, and stands for requests that no rule matches. */
export interface Matcher {
  readonly order: number;
  readonly rule?: Rule;
  /** The pattern as the config spells it, even if case is ignored. */
  readonly pattern: Pattern;
  readonly methods: readonly string[];
  /** The pattern without its variables' names. Patterns of the same shape match the same paths. */
  readonly shape: string;
  /** Whether the rule has `pathMatches`, so that who is allowed depends on the values in the path. */
  readonly hasBindings: boolean;
}

/** One of the two configs, ready to be asked about requests. */
export class Side {
  readonly settings: Settings;
  readonly ignoresCase: boolean;
  readonly matchers: readonly Matcher[];
  readonly chain: RuleChain;
  /** Maps each method to the first method that every rule treats in the same way, so that only one need be tried. */
  readonly likeMethod: ReadonlyMap<string, string>;
  private readonly byShape = new Map<string, Matcher[]>();

  constructor(readonly source: ConfigSource) {
    this.settings = withDefaults(source.config);
    this.ignoresCase = this.settings.ignorePathCase ?? false;
    const rules = compileRules(this.settings);
    const areTreatedAlike = (a: string, b: string) => rules.every((rule) => appliesTo(rule, a) === appliesTo(rule, b));
    this.likeMethod = new Map(
      HTTP_METHODS.map((method) => [method, HTTP_METHODS.find((first) => areTreatedAlike(first, method)) ?? method]),
    );
    this.chain = new RuleChain(rules, this.ignoresCase);
    const written = this.settings.rules.flatMap(({ path }, i) =>
      listOf(path).map((text) => ({ rule: rules[i], text })),
    );
    this.matchers = [...written, { rule: undefined, text: '/**' }].map(({ rule, text }, order) => {
      const pattern = parsePattern(text);
      const methods = HTTP_METHODS.filter((method) => !rule || appliesTo(rule, method));
      const shape = JSON.stringify([pattern.open, pattern.segments.map(({ glyphs }) => glyphs)]);
      return { order, rule, pattern, methods, shape, hasBindings: Boolean(rule?.pathMatches.length) };
    });
    for (const matcher of this.matchers)
      this.byShape.set(matcher.shape, [...(this.byShape.get(matcher.shape) ?? []), matcher]);
  }

  matcherFor(method: string, segments: Segments): Matcher {
    return this.matchers.at(this.chain.match(method, segments)?.order ?? -1) as Matcher;
  }

  /** Returns those of `methods` for which `matcher` is the first to match the path. */
  methodsThatReach(matcher: Matcher, segments: Segments, methods: readonly string[]): readonly string[] {
    const distinct = new Set(methods.map((method) => this.likeMethod.get(method) ?? method));
    const reaching = [...distinct].filter((method) => this.matcherFor(method, segments) === matcher);
    return methods.filter((method) => reaching.includes(this.likeMethod.get(method) ?? method));
  }

  /** The methods of `matcher` that are left once earlier matchers of the same shape as `other` have taken theirs. */
  methodsLeft(matcher: Matcher, other: Matcher): readonly string[] {
    const earlier = this.byShape.get(other.shape)?.filter(({ order }) => order < matcher.order) ?? [];
    return earlier.length === 0
      ? matcher.methods
      : matcher.methods.filter((method) => !earlier.some(({ methods }) => methods.includes(method)));
  }
}
