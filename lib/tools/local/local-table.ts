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
  /** So that no other table passes for it. */
  readonly isLocal: true;
  readonly tableName: string;
  readonly client: DynamoDBClient;
  readonly endpoint: string;
  close(): Promise<void>;
}

/** The key table of this folder, in an embedded DynamoDB. With `shared`, other commands use it while this one runs. */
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
    // A process that was killed while it made the table leaves it in that state for good.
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
