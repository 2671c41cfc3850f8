// Explains how a request with a key would be decided, by running the guard's own code. The console has only the key's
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
import { describeLogEntry, listUnjudged } from './sentences';

export interface Question {
  readonly method: string;
  readonly path: string;
}

/**
 * Says how the guard would answer now, if the key were the request's only credential. It reads the table, and writes
 * nothing.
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
  const { refusal, headers } = await httpGate.decide(undefined, () => request);
  const entry = entries.at(-1) as LogEntry;
  // A failure to read the table says nothing about the key, so it is not an explanation.
  if (entry.reason === 'internal_error') throw new Fault('internal_error', `Could not explain: ${entry.detail}`);
  return {
    status: refusal?.status ?? 200,
    reason: entry.reason,
    detail: entry.detail,
    rule: entry.rule,
    ...describeLogEntry(entry, headers),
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
