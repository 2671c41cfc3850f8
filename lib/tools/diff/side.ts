import { compileRules } from '../../config/compile-rules';
import type { Settings } from '../../config/defaults';
import { listOf, withDefaults } from '../../config/defaults';
import { parsePattern } from '../../config/parse-pattern';
import { HTTP_METHODS } from '../../config/types';
import type { Pattern } from '../../core/path/pattern';
import type { Segments } from '../../core/path/request-path';
import type { Rule } from '../../core/rules';
import { appliesTo, RuleChain } from '../../core/rules';
import type { ConfigSource } from '../source/config-source';

/** A pattern in its place among a config's rules. The last one stands for the requests that no rule matches. */
export interface Line {
  readonly order: number;
  readonly rule?: Rule;
  /** In the spelling of the config, even where case is ignored. */
  readonly pattern: Pattern;
  readonly methods: readonly string[];
  /** Equal for patterns that match the same paths because they are written alike. */
  readonly shape: string;
}

/** One of the two configs, ready to be asked about requests. */
export class Side {
  readonly settings: Settings;
  readonly ignoresCase: boolean;
  readonly lines: readonly Line[];
  readonly chain: RuleChain;
  /** For each method, the first that all rules treat as they treat it. */
  readonly likeMethod: ReadonlyMap<string, string>;
  private readonly byShape = new Map<string, Line[]>();

  constructor(readonly source: ConfigSource) {
    this.settings = withDefaults(source.config);
    this.ignoresCase = this.settings.ignorePathCase ?? false;
    const rules = compileRules(this.settings);
    const areAlike = (a: string, b: string) => rules.every((rule) => appliesTo(rule, a) === appliesTo(rule, b));
    this.likeMethod = new Map(
      HTTP_METHODS.map((method) => [method, HTTP_METHODS.find((first) => areAlike(first, method)) ?? method]),
    );
    this.chain = new RuleChain(rules, this.ignoresCase);
    const written = this.settings.rules.flatMap(({ path }, i) =>
      listOf(path).map((text) => ({ rule: rules[i], text })),
    );
    this.lines = [...written, { rule: undefined, text: '/**' }].map(({ rule, text }, order) => {
      const pattern = parsePattern(text);
      const methods = HTTP_METHODS.filter((method) => !rule || appliesTo(rule, method));
      const shape = JSON.stringify([pattern.open, pattern.segments.map(({ glyphs }) => glyphs)]);
      return { order, rule, pattern, methods, shape };
    });
    for (const line of this.lines) this.byShape.set(line.shape, [...(this.byShape.get(line.shape) ?? []), line]);
  }

  lineFor(method: string, segments: Segments): Line {
    return this.lines.at(this.chain.match(method, segments)?.order ?? -1) as Line;
  }

  /** Those of `methods` for which the path comes to `line`. */
  methodsThatReach(line: Line, segments: Segments, methods: readonly string[]): readonly string[] {
    const distinct = new Set(methods.map((method) => this.likeMethod.get(method) ?? method));
    const reaching = [...distinct].filter((method) => this.lineFor(method, segments) === line);
    return methods.filter((method) => reaching.includes(this.likeMethod.get(method) ?? method));
  }

  /** The methods of `line` that are left once earlier lines of the same shape as `other` have taken theirs. */
  methodsLeft(line: Line, other: Line): readonly string[] {
    const earlier = this.byShape.get(other.shape)?.filter(({ order }) => order < line.order) ?? [];
    return earlier.length === 0
      ? line.methods
      : line.methods.filter((method) => !earlier.some(({ methods }) => methods.includes(method)));
  }
}
