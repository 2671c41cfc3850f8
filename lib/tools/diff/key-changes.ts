// Which keys of the table gain or lose, each sent with no other credential.

import { BoundedMap } from '../../base/bounded-map';
import { KeygateError } from '../../base/errors';
import { readsTable } from '../../config/defaults';
import type { AuthenticatorConfig } from '../../config/types';
import { identityValue } from '../../core/identity';
import type { Segments } from '../../core/path/request-path';
import { foldCase, isAmbiguous } from '../../core/path/request-path';
import { gapsIn } from '../../core/path/segment';
import type { KeyInfo } from '../../manage/store/types';
import type { KeyChange } from './changes';
import type { Meeting } from './meetings';
import { isBound, Meetings, pathOf } from './meetings';
import type { Demands } from './rule-changes';
import { demandsOf, mayDiffer } from './rule-changes';
import type { Line, Side } from './side';

const MAX_EXAMPLES = 10;
const PROFILES_KEPT = 500;

interface Probe {
  readonly method: string;
  readonly segments: Segments;
}

type Outcome = Pick<KeyChange, 'gains' | 'loses'>;

/** Gives what changes for a key, if anything does. */
export function keyComparer(before: Side, after: Side): (key: KeyInfo) => KeyChange | undefined {
  const [was, is] = [new KeyView(before), new KeyView(after)];
  const meetings = new Meetings(before, after);
  const found = [...meetings.among((old, next) => mayDiffer(old, next, was.demands, is.demands))];
  if (meetings.gaveUp)
    throw new KeygateError(
      'conflict',
      'The patterns overlap in too many ways to compare keys; leave out --keys, or compare smaller changes',
    );
  const [general, personal] = [false, true].map((wanted) =>
    found.filter(({ old, next }) => (isBound(old) || isBound(next)) === wanted),
  ) as [Meeting[], Meeting[]];
  for (const { old, next } of found) {
    for (const demand of [was.demands(old), is.demands(next)])
      after.source.values.require(
        demand.authorities.map((names) => [...names]),
        '--keys',
      );
  }

  function outcomeOf(key: KeyInfo, probes: Iterable<Probe>, earlier?: Outcome): Outcome {
    const [gains, loses] = [[...(earlier?.gains ?? [])], [...(earlier?.loses ?? [])]];
    for (const probe of probes) {
      const isAdmitted = is.admits(key, probe);
      const list = isAdmitted ? gains : loses;
      if (list.length === MAX_EXAMPLES || was.admits(key, probe) === isAdmitted) continue;
      const request = { method: probe.method, path: pathOf(probe.segments) };
      if (!list.some(({ method, path }) => method === request.method && path === request.path)) list.push(request);
    }
    return { gains, loses };
  }

  // Most keys are alike but for their owners.
  const byProfile = new BoundedMap<Outcome>(PROFILES_KEPT);
  // With a key's own value in it, a path may come to other rules for some of the methods.
  const classOf = (method: string) => `${before.likeMethod.get(method)} ${after.likeMethod.get(method)}`;
  const ownProbes = firstOfEachPair(personal).flatMap((meeting) =>
    meeting.methods
      .filter((method, i, all) => all.findIndex((other) => classOf(other) === classOf(method)) === i)
      .map((method) => ({ ...meeting, methods: [method] })),
  );
  return (key) => {
    const profile = JSON.stringify([key.authorities, key.plan, key.hasSecret]);
    const common = byProfile.get(profile) ?? outcomeOf(key, general.map(probeOf));
    byProfile.set(profile, common);
    const { gains, loses } =
      ownProbes.length > 0
        ? outcomeOf(
            key,
            ownProbes.flatMap((meeting) => probesFor(key, meeting)),
            common,
          )
        : common;
    return gains.length + loses.length > 0 ? { id: key.id, owner: key.owner, gains, loses } : undefined;
  };
}

/** A config as the table's keys meet it. */
class KeyView {
  readonly demands: Demands;

  constructor(private readonly side: Side) {
    const { authenticators, plans, mode } = side.settings;
    const takes = (name: string, hasSecret: boolean) => {
      const config = authenticators[name] as AuthenticatorConfig;
      return readsTable(config) && (!hasSecret || config.secretHeader !== undefined);
    };
    // In place of authenticators, the kinds of key that they take.
    const byRule = demandsOf(side, (rule) => {
      if (rule.access !== 'authenticated') return { ...rule, access: rule.access === 'deny' ? 'deny' : 'public' };
      const kinds = [false, true]
        .filter((hasSecret) => rule.authenticators[rule.needsAll ? 'every' : 'some']((name) => takes(name, hasSecret)))
        .flatMap((hasSecret) => [undefined, ...Object.keys(plans)].map((plan) => kindOf({ hasSecret, plan })));
      return kinds.length > 0 ? { ...rule, needsAll: false, authenticators: kinds } : undefined;
    });
    this.demands = mode === 'report' ? (line) => ({ ...byRule(line), access: 'public' }) : byRule;
  }

  admits(key: KeyInfo, { method, segments }: Probe): boolean {
    const line = this.side.lineFor(method, segments);
    const { access, credentials, authorities } = this.demands(line);
    if (access !== 'authenticated') return access === 'public';
    const variables = isBound(line) ? this.side.chain.variables(method, segments) : undefined;
    return (
      credentials.every((kinds) => kinds.has(kindOf(key))) &&
      authorities.every((names) => key.authorities.some((held) => names.has(held))) &&
      (line.rule?.pathMatches ?? []).every(([name, source]) => variables?.get(name) === (ownValue(key, source) || null))
    );
  }
}

const kindOf = ({ hasSecret, plan }: Pick<KeyInfo, 'hasSecret' | 'plan'>): string => `${hasSecret} ${plan ?? ''}`;

const ownValue = ({ owner, metadata }: KeyInfo, source: string) =>
  identityValue({ principal: owner, metadata }, source);

const probeOf = ({ methods, segments }: Meeting): Probe => ({ method: methods[0] as string, segments });

/** Of each length too, since an open pattern's variable may fall on a different segment in each. */
const firstOfEachPair = (meetings: readonly Meeting[]): Meeting[] =>
  [
    ...new Map(
      meetings
        .toReversed()
        .map((one) => [[one.old.order, one.next.order, one.methods, one.segments.length].join(' '), one]),
    ).values(),
  ].reverse();

/** The path as it is, and with the key's own values where either rule wants them. */
function probesFor(key: KeyInfo, meeting: Meeting): Probe[] {
  const { method, segments } = probeOf(meeting);
  const own = [meeting.old, meeting.next].filter(isBound).map((line) => withValuesOf(key, line, segments));
  return [segments, ...own]
    .filter((path) => path.every((text) => text !== '' && !isAmbiguous(text)))
    .map((path) => ({ method, segments: path }));
}

function withValuesOf(key: KeyInfo, { rule, pattern }: Line, path: Segments): Segments {
  const values = new Map(rule?.pathMatches.map(([name, source]) => [name, ownValue(key, source)]));
  const { segments, open, openName = '' } = pattern;
  const offset = open === 'start' ? path.length - segments.length : 0;
  const filled = segments.map((segment, i) => {
    const characters = [...(path[offset + i] ?? '')];
    const gaps = gapsIn(segment, characters) ?? gapsIn(segment, characters.map(foldCase)) ?? [];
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
