// Finds which keys of the table gain or lose access. Each key is judged as if it were the request's only credential.

import { BoundedMap } from '../../base/bounded-map';
import { KeygateError } from '../../base/errors';
import { readsTable } from '../../config/defaults';
import type { AuthenticatorConfig } from '../../config/types';
import { identityValue } from '../../core/identity';
import { foldCase, isAmbiguous, type Segments } from '../../core/path/request-path';
import { matchGaps } from '../../core/path/segment';
import type { KeyInfo } from '../../manage/store/types';
import type { KeyChange } from './changes';
import { formatPath, type Overlap, OverlapSearch } from './overlaps';
import { compileRequirements, mayDiffer, type Requirements } from './requirements';
import type { Matcher, Side } from './side';

const MAX_EXAMPLES = 10;
const PROFILES_KEPT = 500;

interface Probe {
  readonly method: string;
  readonly segments: Segments;
}

type AccessChange = Pick<KeyChange, 'gains' | 'loses'>;

/** Returns a function that says what a key gains and loses, or undefined if nothing changes for it. */
export function createKeyComparer(before: Side, after: Side): (key: KeyInfo) => KeyChange | undefined {
  const [was, is] = [new KeyView(before), new KeyView(after)];
  const search = new OverlapSearch(before, after);
  const found = [...search.among((old, next) => mayDiffer(old, next, was.requirements, is.requirements))];
  if (search.gaveUp)
    throw new KeygateError(
      'conflict',
      'The patterns overlap in too many ways to compare keys; leave out --keys, or compare smaller changes',
    );
  const isPersonal = ({ old, next }: Overlap) => old.hasBindings || next.hasBindings;
  const [general, personal] = [found.filter((overlap) => !isPersonal(overlap)), found.filter(isPersonal)];
  for (const { old, next } of found) {
    for (const requirement of [was.requirements(old), is.requirements(next)])
      after.source.values.require(
        requirement.authorities.map((names) => [...names]),
        '--keys',
      );
  }

  function compareAccess(key: KeyInfo, probes: Iterable<Probe>, earlier?: AccessChange): AccessChange {
    const [gains, loses] = [[...(earlier?.gains ?? [])], [...(earlier?.loses ?? [])]];
    for (const probe of probes) {
      const isAllowed = is.allows(key, probe);
      const list = isAllowed ? gains : loses;
      if (list.length === MAX_EXAMPLES || was.allows(key, probe) === isAllowed) continue;
      const request = { method: probe.method, path: formatPath(probe.segments) };
      if (!list.some(({ method, path }) => method === request.method && path === request.path)) list.push(request);
    }
    return { gains, loses };
  }

  // Most keys differ only in their owner, so cache the result by the fields that decide access.
  const byProfile = new BoundedMap<AccessChange>(PROFILES_KEPT);
  // Once a key's own value is in the path, some methods may reach other rules. So probe one method of each group that
  // both configs treat alike.
  const methodGroupOf = (method: string) => `${before.likeMethod.get(method)} ${after.likeMethod.get(method)}`;
  const ownProbes = firstOfEachPair(personal).flatMap((overlap) =>
    overlap.methods
      .filter((method, i, all) => all.findIndex((other) => methodGroupOf(other) === methodGroupOf(method)) === i)
      .map((method) => ({ ...overlap, methods: [method] })),
  );
  return (key) => {
    const profile = JSON.stringify([key.authorities, key.plan, key.hasSecret]);
    const common = byProfile.get(profile) ?? compareAccess(key, general.map(toProbe));
    byProfile.set(profile, common);
    const probes = ownProbes.flatMap((overlap) => buildProbes(key, overlap));
    const { gains, loses } = probes.length > 0 ? compareAccess(key, probes, common) : common;
    return gains.length + loses.length > 0 ? { id: key.id, owner: key.owner, gains, loses } : undefined;
  };
}

/** Answers whether one config lets a key of the table make a request. */
class KeyView {
  readonly requirements: Requirements;

  constructor(private readonly side: Side) {
    const { authenticators, plans, mode } = side.settings;
    const takes = (name: string, hasSecret: boolean) => {
      const config = authenticators[name] as AuthenticatorConfig;
      return readsTable(config) && (!hasSecret || config.secretHeader !== undefined);
    };
    // Replace each rule's authenticators with the kinds of key that it accepts: with or without a secret, and by plan.
    const byRule = compileRequirements(side, (rule) => {
      if (rule.access !== 'authenticated') return { ...rule, access: rule.access === 'deny' ? 'deny' : 'public' };
      const affordable = Object.keys(plans).filter((name) =>
        plans[name]?.every(({ requests, overage }) => overage || rule.cost <= requests),
      );
      const kinds = [false, true]
        .filter((hasSecret) => rule.authenticators[rule.needsAll ? 'every' : 'some']((name) => takes(name, hasSecret)))
        .flatMap((hasSecret) => [undefined, ...affordable].map((plan) => kindOf({ hasSecret, plan })));
      return kinds.length > 0 ? { ...rule, needsAll: false, authenticators: kinds } : undefined;
    });
    this.requirements = mode === 'report' ? (matcher) => ({ ...byRule(matcher), access: 'public' }) : byRule;
  }

  allows(key: KeyInfo, { method, segments }: Probe): boolean {
    const matcher = this.side.matcherFor(method, segments);
    const { access, credentials, authorities } = this.requirements(matcher);
    if (access !== 'authenticated') return access === 'public';
    const variables = matcher.hasBindings ? this.side.chain.variables(method, segments) : undefined;
    return (
      credentials.every((kinds) => kinds.has(kindOf(key))) &&
      authorities.every((names) => key.authorities.some((held) => names.has(held))) &&
      (matcher.rule?.pathMatches ?? []).every(
        ([name, source]) => variables?.get(name) === (ownValue(key, source) || null),
      )
    );
  }
}

const kindOf = ({ hasSecret, plan }: Pick<KeyInfo, 'hasSecret' | 'plan'>): string => `${hasSecret} ${plan ?? ''}`;

const ownValue = ({ owner, metadata }: KeyInfo, source: string) =>
  identityValue({ principal: owner, metadata }, source);

const toProbe = ({ methods, segments }: Overlap): Probe => ({ method: methods[0] as string, segments });

/**
 * Keeps one overlap for each pair of patterns, list of methods and path length. The length matters because, in a
 * pattern with `**`, a variable may fall on a different segment at each length.
 */
const firstOfEachPair = (overlaps: readonly Overlap[]): Overlap[] =>
  [
    ...new Map(
      overlaps
        .toReversed()
        .map((one) => [[one.old.order, one.next.order, one.methods, one.segments.length].join(' '), one]),
    ).values(),
  ].reverse();

/**
 * The overlap's own path, and that path with the key's values in the variables that either rule's `pathMatches` checks.
 */
function buildProbes(key: KeyInfo, overlap: Overlap): Probe[] {
  const { method, segments } = toProbe(overlap);
  const own = [overlap.old, overlap.next]
    .filter(({ hasBindings }) => hasBindings)
    .map((matcher) => fillInKeyValues(key, matcher, segments));
  return [segments, ...own]
    .filter((path) => path.every((text) => text !== '' && !isAmbiguous(text)))
    .map((path) => ({ method, segments: path }));
}

function fillInKeyValues(key: KeyInfo, { rule, pattern }: Matcher, path: Segments): Segments {
  const values = new Map(rule?.pathMatches.map(([name, source]) => [name, ownValue(key, source)]));
  const { segments, open, openName = '' } = pattern;
  const offset = open === 'start' ? path.length - segments.length : 0;
  const filled = segments.map((segment, i) => {
    const characters = [...(path[offset + i] ?? '')];
    const gaps = matchGaps(segment, characters) ?? matchGaps(segment, characters.map(foldCase)) ?? [];
    for (const [gap, [start, end]] of [...gaps.entries()].reverse()) {
      const value = values.get(segment.names[gap] ?? '');
      if (value) characters.splice(start, end - start, value);
    }
    return characters.join('');
  });
  const rest =
    values.get(openName)?.split('/') ?? (open === 'start' ? path.slice(0, offset) : path.slice(segments.length));
  return open === 'start' ? [...rest, ...filled] : [...filled, ...rest];
}
