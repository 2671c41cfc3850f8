// What lets callers in, or keeps them out, other than the rules.
import { readFileSync } from 'node:fs';
import { sha256 } from '../../base/sha256';
import type { Settings } from '../../config/defaults';
import { listOf, ownerAuthenticators } from '../../config/defaults';
import type { PathSign } from '../../core/path/request-path';
import { foldCase, readPath } from '../../core/path/request-path';
import type { pairAuthenticators } from './authenticator-traits';
import type { Change, ExampleRequest, SettingChange } from './changes';
import { limitChanges } from './limit-changes';
import type { Meeting } from './meetings';
import { pathOf } from './meetings';
import type { Line, Side } from './side';
import type { Traits } from './traits';
import { admits, admitsOnly, canonicalJson, compareTraits, demands, fixed } from './traits';

/** A change, with where to look for a request that it bears on. */
export interface PlacedChange extends SettingChange {
  /** Undefined where no one request shows it. */
  readonly shownBy?: (meeting: Meeting) => ExampleRequest | undefined;
}

type Pairs = ReturnType<typeof pairAuthenticators>['pairs'];

export function settingChanges(
  before: Side,
  after: Side,
  { pairs, sharedNames }: ReturnType<typeof pairAuthenticators>,
): PlacedChange[] {
  const compare = (traitsOf: (side: Side) => Traits, shownBy: (change: Change) => PlacedChange['shownBy']) =>
    compareTraits(traitsOf(before), traitsOf(after)).map((change) => ({ ...change, shownBy: shownBy(change.change) }));
  /** By the line of the config that is the stricter. */
  const where = (test: (line: Line) => boolean, method?: string) => (change: Change) => (meeting: Meeting) =>
    test(change === 'narrower' ? meeting.next : meeting.old) ? requestIn(meeting, method) : undefined;
  const isGuarded = ({ rule }: Line) => rule?.access !== 'public';

  return [
    ...compare(
      ({ settings }) => ({ mode: settings.mode === 'report' ? admits(['report']) : admits([]) }),
      where(isGuarded),
    ).map(namingEnforce),
    ...compare(corsTraits, where(isGuarded, 'OPTIONS')),
    ...authenticatorChanges(pairs),
    ...(['/', ';'] as const).flatMap((sign) =>
      compare(
        ({ settings }) => ({ pathMayContain: admits(settings.pathMayContain?.includes(sign) ? [sign] : []) }),
        (change) => (meeting) =>
          requestWith(sign, meeting, change === 'wider' ? after : before, change === 'wider' ? before : after),
      ),
    ),
    ...(before.source.app && after.source.app
      ? compare(extensionTraits, () => requestIn)
      : unknownExtensions(before, after)),
    ...ownerChanges(before.settings, after.settings, sharedNames),
    ...limitChanges(before.settings, after.settings),
    ...compare(
      ({ settings }) => ({ 'cache.attachedByHand': demands(settings.cache.attachedByHand ? ['true'] : []) }),
      () => undefined,
    ),
    ...doubts(before, after),
  ];
}

function requestIn({ segments, methods }: Meeting, method = methods[0]): ExampleRequest | undefined {
  return method && methods.includes(method) ? { method, path: pathOf(segments) } : undefined;
}

const namingEnforce = (change: PlacedChange): PlacedChange => ({
  ...change,
  before: change.change === 'wider' ? 'enforce' : 'report, which lets everyone in',
  after: change.change === 'wider' ? 'report, which lets everyone in' : 'enforce',
});

const corsTraits = ({ settings: { cors } }: Side): Traits => {
  const origins = listOf(cors?.allowOrigin ?? []);
  return {
    cors: origins.includes('*') ? admitsOnly(undefined) : admits(origins.map((origin) => `preflights, for ${origin}`)),
    'cors.allowCredentials': admits(cors?.allowCredentials ? ['true'] : []),
  };
};

const authenticatorChanges = (pairs: Pairs): PlacedChange[] =>
  [...pairs].flatMap(([name, { name: oldName, changes }]) => {
    const asks = ({ rule }: Line, wanted: string) =>
      (rule?.access === 'authenticated' || rule?.access === 'optional') && rule.authenticators.includes(wanted);
    return changes.map((change) => ({
      ...change,
      // Where only one of the rules asks it, that is a change of its own.
      shownBy: (meeting) => (asks(meeting.old, oldName) && asks(meeting.next, name) ? requestIn(meeting) : undefined),
    }));
  });

/** A path with the sign in it, which `lenient` judges by the same rule however it is read. */
function requestWith(sign: PathSign, meeting: Meeting, lenient: Side, strict: Side): ExampleRequest | undefined {
  const { method, path } = requestIn(meeting) as ExampleRequest;
  const { rule } = lenient.lineFor(method, meeting.segments);
  if (!rule || rule.access === 'deny' || (strict.chain.isUniform && !strict.source.app?.extensions)) return undefined;
  const mark = sign === '/' ? '%2F' : ';';
  const paths = [`${path.replace(/\/$/, '')}/x${mark}x`, `${path}${mark}`, `${path}${mark}x`];
  const found = paths.find((one) => {
    const { segments, otherReadings, ambiguous } = readPath(one, [sign]);
    return (
      !ambiguous && [segments, ...otherReadings].every((reading) => lenient.lineFor(method, reading).rule === rule)
    );
  });
  return found ? { method, path: found } : undefined;
}

/** Digests only: the code is not run, and a variable's value is not for a pull request. */
function extensionTraits({ source: { app }, settings }: Side): Traits {
  const digest = (text: string) => `digest ${sha256(text)}`;
  const config = JSON.stringify(settings.authenticators);
  const variables = Object.entries(app?.environment ?? {}).filter(
    ([name]) => app?.extensions || config.includes(`"env":${JSON.stringify(name)}`),
  );
  return {
    extensions: fixed(app?.extensions && digest(readFileSync(app.extensions, 'utf8'))),
    ...Object.fromEntries(variables.map(([name, value]) => [`environment.${name}`, fixed(digest(value))])),
  };
}

function unknownExtensions(before: Side, after: Side): PlacedChange[] {
  if (!before.source.app?.extensions && !after.source.app?.extensions) return [];
  const describe = ({ source }: Side) => (source.app ? "the app's own" : 'not known from a JSON file');
  return [
    { setting: 'extensions', change: 'other', before: describe(before), after: describe(after), shownBy: requestIn },
  ];
}

/** A suspended owner gets in through an authenticator that is not held to owners. */
function ownerChanges(before: Settings, after: Settings, sharedNames: ReadonlyMap<string, string>): SettingChange[] {
  const inBoth = (name?: string): name is string =>
    name !== undefined && Object.hasOwn(before.authenticators, name) && [...sharedNames.values()].includes(name);
  const traitsOf = (names: readonly (string | undefined)[]) => ({
    owners: demands(names.filter(inBoth).map((name) => `suspension and credits hold for ${name}`)),
  });
  return compareTraits(
    traitsOf(ownerAuthenticators(before)),
    traitsOf(ownerAuthenticators(after).map((name) => sharedNames.get(name))),
  );
}

/** Where the search for requests, or the comparison of rules, cannot be relied on. */
function doubts(before: Side, after: Side): SettingChange[] {
  const minding = before.ignoresCase ? after : before;
  const spellsCapitals = minding.lines.some(({ shape }) => shape !== foldCase(shape));
  const rolesDiffer = canonicalJson(before.settings.roles) !== canonicalJson(after.settings.roles);
  const unknown = [before, after].flatMap(({ source, settings }) =>
    source.values.namesIn([settings.rules, settings.roles]),
  );
  const found: SettingChange[] = [];
  if (before.ignoresCase !== after.ignoresCase && spellsCapitals) {
    found.push({
      setting: 'ignorePathCase',
      change: 'other',
      before: String(before.ignoresCase),
      after: String(after.ignoresCase),
    });
  }
  if (rolesDiffer && unknown.length > 0) {
    const remedy = `changed, and may bear on ${[...new Set(unknown)].join(' and ')}, known only at deploy time; pass --value NAME=VALUE`;
    found.push({ setting: 'roles', change: 'other', before: 'as they were', after: remedy });
  }
  return found;
}
