// Explains how a request with a key would be decided, by running the deployed code. The console has only the key's
// record, so authentication is simulated from that.

import { Fault } from '../../../base/errors';
import { readsTable, type Settings } from '../../../config/defaults';
import type { ApiKeyConfig } from '../../../config/types';
import { ABSENT, type Authentication, rejected } from '../../../core/authentication';
import { HttpGate } from '../../../handlers/guard/http-gate';
import { AppRequest } from '../../../handlers/guard/requests/app-request';
import { knownKey } from '../../../runtime/authenticators/keys/table-source';
import type { AwsCall } from '../../../runtime/aws/call';
import { Gate } from '../../../runtime/gate';
import type { LogEntry } from '../../../runtime/log/entries';
import { endOf, type KeyRecord, statusOf } from '../../../table/key-record';
import { type Items, idOfItem, type StoredItem } from '../../store/table/items';
import type { Explanation } from '../schemas';
import { describeGuardRefusal, describeLogEntry, listUnjudged } from './sentences';
import { findStatuses } from './statuses';

const ROUTER_REASONS: readonly unknown[] = ['ambiguous_path', 'method_override'];

export interface Question {
  readonly method: string;
  readonly path: string;
}

/**
 * Says how the authorizer would answer now, and the guard where it differs, if the key were the request's only
 * credential. It reads the table, and writes nothing.
 */
export async function explainKey(
  settings: Settings,
  hasChecks: boolean | undefined,
  items: Items,
  record: KeyRecord,
  { method, path }: Question,
): Promise<Explanation> {
  const entries: LogEntry[] = [];
  const names = Object.keys(settings.authenticators);
  const gate = new Gate(
    {
      ...settings,
      // Only the authenticators' names matter, since `around` below answers in their place.
      authenticators: Object.fromEntries(names.map((name) => [name, { type: 'apiKey' }])),
      cache: { memorySeconds: 0 },
      // Turn MCP off: the question gives a path to match, and has no body to read a call from.
      mcp: undefined,
      protectedResource: undefined,
      logAllowed: true,
    },
    {},
    {
      readOnly: true,
      readsCounts: true,
      aws: createReadOnlyCall(items),
      tableName: items.tableName,
      logger: { log: (entry) => entries.push(entry), countAllowed() {} },
      around: (name) => () => {
        const config = settings.authenticators[name];
        return config && readsTable(config) ? authenticateRecord(record, name, config) : ABSENT;
      },
    },
  );
  const httpGate = new HttpGate(gate);
  const request = new AppRequest({ method, target: path, headerValues: () => [] }, httpGate.hosting);
  const { headers, refusal } = await httpGate.decide(undefined, () => request);
  const ofGuard = entries.at(-1) as LogEntry;
  // The guard also refuses paths that an app's router could misread, which the authorizer may judge otherwise.
  const decision = !settings.mcp && ROUTER_REASONS.includes(ofGuard.reason) ? await gate.decide(request) : undefined;
  const entry = entries.at(-1) as LogEntry;
  // A failure to read the table says nothing about the key, so it is not an explanation.
  if (entry.reason === 'internal_error') throw new Fault('internal_error', `Could not explain: ${entry.detail}`);

  const wait = decision?.status === 403 ? decision.retryAfterSeconds : Number(headers['retry-after']);
  const { summary, remedy } = describeLogEntry(entry, wait);
  const { status } = findStatuses(settings, entry);
  const guardDiffers = refusal && (refusal.status !== status || ofGuard.reason !== entry.reason);
  // Clients of the API rely on `status` and `reason` being the guard's, so the authorizer's have a field of their own.
  return {
    status: refusal?.status ?? 200,
    reason: ofGuard.reason,
    detail: ofGuard.detail,
    rule: ofGuard.rule,
    authorizer: guardDiffers ? { status, reason: entry.reason } : undefined,
    summary: guardDiffers ? `${summary} ${describeGuardRefusal(refusal.status, ofGuard, entry)}` : summary,
    remedy,
    unjudged: listUnjudged(settings, hasChecks, record),
  };
}

/** Assumes that the caller sends the key's secret, and calls from an allowed address. */
function authenticateRecord(record: KeyRecord, authenticator: string, config: ApiKeyConfig): Authentication {
  const { id: keyId, owner: principal, authorities, metadata, terms } = knownKey({ ...record, allowedIps: [] });
  const status = statusOf(record.state, endOf(record), Date.now());
  if (status !== 'active') return rejected(`key_${status}`, { keyId });
  if (record.secretSha256 && !config.secretHeader) return rejected('secret_header_not_configured', { keyId });
  return { kind: 'identity', identity: { principal, authenticator, authorities, keyId, metadata }, terms };
}

const createReadOnlyCall =
  (items: Items): AwsCall =>
  async (_service, operation, { Key }) => {
    if (operation !== 'GetItem') throw new Error('An explanation must write nothing');
    const item = await items.get(idOfItem(Key as StoredItem));
    return item ? { Item: item } : {};
  };
