import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { invalidInput } from '../../base/errors';
import { KeyRecords } from './keys/key-records';
import { OwnerRecords } from './owners/owner-records';
import { ReportRecords } from './reports/report-records';
import { type Announce, ChangeLogWriter, UNANNOUNCED } from './table/change-log-writer';
import { CLIENT_DEFAULTS } from './table/client';
import { ItemDeleter } from './table/item-deleter';
import { Items } from './table/items';
import type { KeyStoreOptions } from './types';

/** Access to the one DynamoDB table, with an object for each kind of item. */
export interface Tables {
  readonly items: Items;
  readonly deleter: ItemDeleter;
  readonly keys: KeyRecords;
  readonly owners: OwnerRecords;
  readonly reports: ReportRecords;
  readonly warn: (message: string) => void;
}

export interface TableOptions extends KeyStoreOptions {
  /** For the console's customers: showing, changing or rotating any other owner's key is a conflict. */
  readonly onlyKeysOf?: string;
}

export function openTables(options: TableOptions): Tables {
  const { tableName = process.env.KEYGATE_TABLE, client, onWarning, onlyKeysOf } = options;
  if (!tableName) {
    throw invalidInput('KeyStore needs a table; pass tableName or set KEYGATE_TABLE');
  }
  const dynamo = client ?? new DynamoDBClient(CLIENT_DEFAULTS);
  const items = new Items(dynamo, tableName);
  const warn = onWarning ?? ((message) => process.emitWarning(message, 'KeygateWarning'));
  const announce: Announce = async (ids, tell = warn) => {
    if (!(await ChangeLogWriter.of(dynamo, tableName).announce(ids))) tell(UNANNOUNCED);
  };
  return {
    items,
    deleter: new ItemDeleter(dynamo, tableName),
    keys: new KeyRecords(items, announce, onlyKeysOf),
    owners: new OwnerRecords(items, announce),
    reports: new ReportRecords(items),
    warn,
  };
}
