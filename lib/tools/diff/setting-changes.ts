// Compares every setting, other than the rules, that lets callers in or keeps them out.

import { readFileSync } from 'node:fs';
import { sha256 } from '../../base/sha256';
import { readsCredentials } from '../../config/analysis/requirement';
import { corsOrigins, ownerAuthenticators, type Settings } from '../../config/defaults';
import { foldCase, type PathSign, readPath } from '../../core/path/request-path';
import type { AuthenticatorPairs } from './authenticator-changes';
import { billingChanges } from './billing-changes';
import type { Change, ExampleRequest, SettingChange } from './changes';
import { allows, allowsOnly, canonicalJson, compareFields, type Fields, fixed, requires } from './fields';
import { identityTokenChanges } from './identity-token-changes';
import { limitChanges } from './limit-changes';
import { formatPath, type Overlap } from './overlaps';
import type { Matcher, Side } from './side';

/** A changed setting, with a way to find a request that it affects. */
interface ChangeWithExample extends SettingChange {
  /** Returns a request of the overlap that shows the change. Absent if no single request can show it. */
  readonly shownBy?: (overlap: Overlap) => ExampleRequest | undefined;
}

export function settingChanges(
  before: Side,
  after: Side,
  { pairs, sharedNames }: AuthenticatorPairs,
): ChangeWithExample[] {
  const compare = (fieldsOf: (side: Side) => Fields, shownBy: (change: Change) => ChangeWithExample['shownBy']) =>
    compareFields(fieldsOf(before), fieldsOf(after)).map((change) => ({ ...change, shownBy: shownBy(change.change) }));
  /** Takes an overlap as the example if its matcher in the stricter config passes `test`. */
  const exampleWhere =
    (test: (matcher: Matcher) => boolean, method?: string) => (change: Change) => (overlap: Overlap) =>
      test(change === 'narrower' ? overlap.next : overlap.old) ? toExampleRequest(overlap, method) : undefined;
  const isGuarded = ({ rule }: Matcher) => rule?.access !== 'public';

  return [
    ...compare(
      ({ settings }) => ({ mode: allows(settings.mode === 'report' ? ['report'] : []) }),
      exampleWhere(isGuarded),
    ).map(describeModeChange),
    ...compare(corsFields, exampleWhere(isGuarded, 'OPTIONS')),
    ...authenticatorChanges(pairs),
    ...(['/', ';'] as const).flatMap((sign) =>
      compare(
        ({ settings }) => ({ pathMayContain: allows(settings.pathMayContain?.includes(sign) ? [sign] : []) }),
        (change) => (overlap) =>
          findRequestWithSign(sign, overlap, change === 'wider' ? after : before, change === 'wider' ? before : after),
      ),
    ),
    ...(before.source.app && after.source.app
      ? compare(extensionFields, () => toExampleRequest)
      : unknownExtensions(before, after)),
    ...ownerChanges(before.settings, after.settings, sharedNames),
    ...limitChanges(before.settings, after.settings),
    ...billingChanges(before.settings, after.settings),
    ...identityTokenChanges(before.settings, after.settings),
    ...compareFields(mcpFields(before.settings), mcpFields(after.settings)),
    ...compare(
      ({ settings }) => ({ 'cache.attachedByHand': requires(settings.cache.attachedByHand ? ['true'] : []) }),
      () => undefined,
    ),
    ...uncertainChanges(before, after),
  ];
}

function toExampleRequest({ segments, methods }: Overlap, method = methods[0]): ExampleRequest | undefined {
  return method && methods.includes(method) ? { method, path: formatPath(segments) } : undefined;
}

const describeModeChange = (change: ChangeWithExample): ChangeWithExample => ({
  ...change,
  before: change.change === 'wider' ? 'enforce' : 'report, which lets everyone in',
  after: change.change === 'wider' ? 'report, which lets everyone in' : 'enforce',
});

const corsFields = ({ settings }: Side): Fields => {
  const origins = corsOrigins(settings);
  return {
    cors: origins.includes('*') ? allowsOnly(undefined) : allows(origins.map((origin) => `preflights, for ${origin}`)),
    'cors.allowCredentials': allows(settings.cors?.allowCredentials ? ['true'] : []),
  };
};

const authenticatorChanges = (pairs: AuthenticatorPairs['pairs']): ChangeWithExample[] =>
  [...pairs].flatMap(([name, { name: oldName, changes }]) => {
    const asks = ({ rule }: Matcher, wanted: string) =>
      rule && readsCredentials(rule) && rule.authenticators.includes(wanted);
    return changes.map((change) => ({
      ...change,
      // Both rules must use the authenticator. If only one does, that is listed as a change of the rules.
      shownBy: (overlap) =>
        asks(overlap.old, oldName) && asks(overlap.next, name) ? toExampleRequest(overlap) : undefined,
    }));
  });

/**
 * Finds a path that contains `sign` (an encoded slash or a semicolon), and that `lenient` puts under the same rule
 * however a backend reads it.
 */
function findRequestWithSign(
  sign: PathSign,
  overlap: Overlap,
  lenient: Side,
  strict: Side,
): ExampleRequest | undefined {
  const { method, path } = toExampleRequest(overlap) as ExampleRequest;
  const { rule } = lenient.matcherFor(method, overlap.segments);
  if (!rule || rule.access === 'deny' || (strict.chain.isUniform && !strict.source.app?.extensions)) return undefined;
  const mark = sign === '/' ? '%2F' : ';';
  const paths = [`${path.replace(/\/$/, '')}/x${mark}x`, `${path}${mark}`, `${path}${mark}x`];
  const found = paths.find((one) => {
    const { segments, otherReadings, ambiguous } = readPath(one, [sign]);
    return (
      !ambiguous && [segments, ...otherReadings].every((reading) => lenient.matcherFor(method, reading).rule === rule)
    );
  });
  return found ? { method, path: found } : undefined;
}

/** Compares digests only: the extensions' code is not run, and a variable's value must not appear in a pull request. */
function extensionFields({ source: { app }, settings }: Side): Fields {
  const digest = (text: string) => `digest ${sha256(text)}`;
  const config = JSON.stringify([settings.authenticators, settings.identityToken]);
  const variables = Object.entries(app?.environment ?? {}).filter(
    ([name]) => app?.extensions || config.includes(`"env":${JSON.stringify(name)}`),
  );
  return {
    extensions: fixed(app?.extensions && digest(readFileSync(app.extensions, 'utf8'))),
    ...Object.fromEntries(variables.map(([name, value]) => [`environment.${name}`, fixed(digest(value))])),
  };
}

function unknownExtensions(before: Side, after: Side): ChangeWithExample[] {
  if (!before.source.app?.extensions && !after.source.app?.extensions) return [];
  const describe = ({ source }: Side) => (source.app ? "the app's own" : 'not known from a JSON file');
  return [
    {
      setting: 'extensions',
      change: 'other',
      before: describe(before),
      after: describe(after),
      shownBy: toExampleRequest,
    },
  ];
}

/** Compares which authenticators check the owner. A suspended owner still gets in through one that does not. */
function ownerChanges(before: Settings, after: Settings, sharedNames: ReadonlyMap<string, string>): SettingChange[] {
  const inBoth = (name?: string): name is string =>
    name !== undefined && Object.hasOwn(before.authenticators, name) && [...sharedNames.values()].includes(name);
  const fieldsOf = ({ owners }: Settings, names: readonly (string | undefined)[]) => ({
    owners: requires(names.filter(inBoth).map((name) => `suspension and credits hold for ${name}`)),
    'owners.ownerFrom': fixed(owners?.ownerFrom === 'principal' ? undefined : owners?.ownerFrom),
  });
  return compareFields(
    fieldsOf(before, ownerAuthenticators(before)),
    fieldsOf(
      after,
      ownerAuthenticators(after).map((name) => sharedNames.get(name)),
    ),
  );
}

/** Flags the changes for which the search for requests, or the comparison of rules, could miss a difference. */
function uncertainChanges(before: Side, after: Side): SettingChange[] {
  const caseSensitive = before.ignoresCase ? after : before;
  const spellsCapitals = caseSensitive.matchers.some(({ shape }) => shape !== foldCase(shape));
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

/** With another `mcp.path`, the same rules judge other requests. */
const mcpFields = ({ mcp, protectedResource }: Settings) => ({
  mcp: fixed(mcp?.path),
  protectedResource: fixed(protectedResource),
});
