import { own } from '../../../base/json';
import { readsTable, type Settings } from '../../../config/defaults';
import type { LogEntry } from '../../../runtime/log/entries';
import type { KeyRecord } from '../../../table/key-record';
import type { Explanation } from '../schemas';
import { describeWait } from './wait';

/** For each reason: why the request is refused, and what would mend that. */
const REFUSALS: Readonly<Record<string, readonly [why: string, remedy: string]>> = {
  key_revoked: ['the key is revoked', 'That is final. Issue a new key.'],
  key_disabled: ['the key is disabled', 'Enable it.'],
  key_expired: ['the key has expired', 'Give it a later expiry, or use its successor.'],
  secret_header_not_configured: [
    'the key has a secret, and the API reads none',
    "Set the authenticator's secretHeader, or issue a key with no secret.",
  ],
  missing_credential: ['this key alone is not the credential that the route takes', 'Send what the rule names.'],
  missing_authority: ['the key lacks an authority', "Add it to the key's authorities."],
  path_mismatch: [
    "the path is not this caller's own",
    "Call the caller's own path, or correct the key's owner or metadata.",
  ],
  no_rule: ['no rule covers this method and path', 'Check the path, which has no stage in it, or add a rule.'],
  denied: ['a rule denies this route to everyone', 'Only a change of that rule opens it.'],
  ambiguous_path: [
    'a router could read the path in another way',
    'Spell it as the rules do, with no odd escapes or slashes.',
  ],
  method_override: ['the query asks for another method', 'Send the real method, without _method.'],
  owner_suspended: ['its owner is suspended', 'Resume the owner.'],
  rate_limited: ['a limit of its plan is used up', 'Wait for the limit to reset, or move to a larger plan.'],
  no_credits: ['its owner has too few credits', 'Add credits.'],
  cost_over_limit: [
    'the request costs more than a limit of its plan allows',
    'Move to a larger plan, or lower the cost.',
  ],
};

const findRefusal = (reason = '') => own(REFUSALS, reason) ?? [`of ${reason}`];

export function describeLogEntry(entry: LogEntry, waitSeconds?: number): Pick<Explanation, 'summary' | 'remedy'> {
  const { outcome, reason = '', detail, keyId } = entry;
  if (outcome === 'allowed') return { summary: keyId ? 'It would pass.' : 'It would pass, as the route needs no key.' };
  if (outcome === 'fault') return { summary: `It could not be decided: ${detail}.` };
  const [why, remedy] = findRefusal(reason);
  const more = reason === 'rate_limited' && waitSeconds ? `it resets ${describeWait(waitSeconds)}` : detail;
  const refused = outcome === 'would_refuse' ? 'It passes in report mode, but would be refused' : 'It would be refused';
  return { summary: `${refused} because ${why}${more ? ` (${more})` : ''}.`, remedy };
}

/** Says how the guard's refusal differs from the authorizer's answer. */
export function describeGuardRefusal(status: number, ofGuard: LogEntry, ofAuthorizer: LogEntry): string {
  const cause = ofGuard.reason === ofAuthorizer.reason ? '' : `, because ${findRefusal(ofGuard.reason)[0]}`;
  return `If your API uses the guard instead of the authorizer, the caller gets ${status}${cause}.`;
}

/** Lists the checks that only a real request can settle. `hasChecks` is undefined if the extensions are not known. */
export function listUnjudged(settings: Settings, hasChecks: boolean | undefined, record: KeyRecord): string[] {
  const { allowedIps, secretSha256, prefix } = record;
  const isIssuedOnly = Object.values(settings.authenticators).some((one) => readsTable(one) && one.issuedOnly);
  return [
    allowedIps.length > 0 && `The caller's address must be in ${allowedIps.join(', ')}.`,
    secretSha256 && "The caller must send the key's secret too.",
    isIssuedOnly && prefix === undefined && 'The key was imported, and issuedOnly may refuse it.',
    hasChecks !== false && 'Any before or after extension may refuse it too.',
  ].filter((sentence) => typeof sentence === 'string');
}
