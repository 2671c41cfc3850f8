import { extractVariables, type Pattern, patternMatches } from './path/pattern';
import { PatternIndex } from './path/pattern-index';
import { foldCase } from './path/request-path';

/** A rule with its patterns parsed and its defaults filled in. */
export interface Rule {
  /** Names the rule in logs and messages, such as `rules[2] GET /orders/**`. */
  readonly label: string;
  readonly patterns: readonly Pattern[];
  /** Undefined for all methods. */
  readonly methods?: ReadonlySet<string>;
  readonly access: 'authenticated' | 'public' | 'optional' | 'deny';
  readonly authenticators: readonly string[];
  readonly needsAll: boolean;
  readonly samePrincipal: boolean;
  readonly authorities: readonly string[];
  readonly anyAuthority: readonly string[];
  readonly pathMatches: readonly (readonly [variable: string, source: string])[];
  readonly failureStatus: 401 | 403;
  readonly cost: number;
}

export interface RuleMatch {
  readonly rule: Rule;
  readonly pattern: Pattern;
  readonly order: number;
}

export const appliesTo = (rule: Rule, method: string): boolean => !rule.methods || rule.methods.has(method);

export const coversEveryPath = ({ patterns }: Rule): boolean =>
  patterns.some(({ open, segments }) => open && segments.length === 0);

/** The ordered rules, ready to match requests. */
export class RuleChain {
  /** True when one rule covers every path and method alike. */
  readonly isUniform: boolean;
  private readonly index: PatternIndex<RuleMatch>;

  constructor(
    rules: readonly Rule[],
    private readonly ignoreCase: boolean,
  ) {
    const pairs = rules.flatMap((rule) => rule.patterns.map((pattern) => ({ rule, pattern })));
    this.index = new PatternIndex(pairs.map(({ rule, pattern }, order) => ({ rule, pattern, order })));
    this.isUniform = rules.every((rule) => coversEveryPath(rule) && !rule.methods && rule.pathMatches.length === 0);
  }

  match(method: string, segments: readonly string[]): RuleMatch | undefined {
    const path = this.comparable(segments);
    return this.index.first(path, ({ rule, pattern }) => appliesTo(rule, method) && patternMatches(pattern, path));
  }

  /** The path variables of the pattern that matches. */
  variables(method: string, segments: readonly string[]): Map<string, string> {
    const match = this.match(method, segments);
    return match ? extractVariables(match.pattern, this.comparable(segments), segments) : new Map();
  }

  private comparable(segments: readonly string[]): readonly string[] {
    return this.ignoreCase ? segments.map(foldCase) : segments;
  }
}
