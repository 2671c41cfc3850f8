import { join } from 'node:path';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { KeygateError } from '../../base/errors';
import { CLIENT_DEFAULTS } from '../../manage/store/table/client';
import { createKeyTable } from './create-table';
import { type FolderLock, lockOrJoin } from './folder-lock';
import { close, LOOPBACK, listen } from './listen';

export const LOCAL_FOLDER = '.keygate';
const TABLE_NAME = 'keygate-local';

export interface LocalTable {
  /** Keeps a real table from type-checking as a local one, for example where sample data is written. */
  readonly isLocal: true;
  readonly tableName: string;
  readonly client: DynamoDBClient;
  readonly endpoint: string;
  close(): Promise<void>;
}

/** Opens the working folder's key table in an embedded DynamoDB. With `shared`, other commands can use it meanwhile. */
export async function openLocalTable(shared: boolean): Promise<LocalTable> {
  const lock = await lockOrJoin(LOCAL_FOLDER);
  const { port, stop } = typeof lock === 'number' ? { port: lock, stop: undefined } : await serve(lock);
  const endpoint = `http://${LOOPBACK}:${port}`;
  const client = new DynamoDBClient({
    ...CLIENT_DEFAULTS,
    endpoint,
    region: 'local',
    credentials: { accessKeyId: 'local', secretAccessKey: 'local' },
  });
  const closeTable = async () => {
    client.destroy();
    await stop?.();
  };
  await createKeyTable(client, TABLE_NAME).catch(async (error: unknown) => {
    await closeTable();
    if (!(error instanceof KeygateError)) throw error;
    // If a process is killed while it creates the table, the table stays in the state CREATING for good.
    const remedy = `try again, or delete the folder ${LOCAL_FOLDER} with its keys to start afresh`;
    throw new KeygateError(error.code, `${error.message}; ${remedy}`, { cause: error });
  });
  if (shared && typeof lock !== 'number') lock.share(port);
  return { isLocal: true, tableName: TABLE_NAME, client, endpoint, close: closeTable };
}

async function serve(lock: FolderLock) {
  const server = dynalite({ path: join(LOCAL_FOLDER, 'table'), createTableMs: 0 });
  return { port: await listen(server, 0), stop: () => close(server).finally(lock.release) };
}
