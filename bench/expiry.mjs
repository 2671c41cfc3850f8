// The expiry sweep over a million keys. Dynalite would take too long to fill, so a stand-in makes up the table's answers.
import { once } from 'node:events';
import { cpSync, mkdtempSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import { here, resultOf, scratch } from './harness.mjs';
import { atMost } from './report.mjs';

const KEYS = 1_000_000;
const DAY_MS = 86_400_000;
/** A scan reads 1 MB for each page, and a key with its last use takes about 700 bytes. */
const KEYS_PER_PAGE = 1500;
const PAGE_DELAY_MS = 100;
const CALL_DELAY_MS = 10;

const idOf = (index) => `key_${index.toString(16).padStart(24, '0')}`;
const indexOf = (id) => Number.parseInt(id.slice('key_'.length), 16);

/** DynamoDB and EventBridge, for keys like `template` whose ends are spread evenly over the next year. */
function createStandIn(template) {
  const start = Date.now();
  const written = new Map();
  const scannedKey = (index) => ({
    id: { S: idOf(index) },
    state: { S: 'active' },
    expiresAt: { S: new Date(start + ((index % 365) + 0.5) * DAY_MS).toISOString() },
  });
  function findItem({ id: { S: id } }) {
    if (id.startsWith('key_')) return { ...template, ...scannedKey(indexOf(id)) };
    return id.endsWith('#last') ? { id: { S: id }, lastUsedAt: template.createdAt } : written.get(id);
  }
  const operations = {
    Scan({ Segment, TotalSegments, ExclusiveStartKey }) {
      const size = KEYS / TotalSegments;
      const first = ExclusiveStartKey ? indexOf(ExclusiveStartKey.id.S) + 1 : Segment * size;
      const left = (Segment + 1) * size - first;
      const Items = Array.from({ length: Math.min(left, KEYS_PER_PAGE) }, (_, i) => scannedKey(first + i));
      return { Items, LastEvaluatedKey: left > KEYS_PER_PAGE ? { id: Items.at(-1).id } : undefined };
    },
    GetItem: ({ Key }) => ({ Item: findItem(Key) }),
    BatchGetItem: ({ RequestItems }) => ({
      Responses: { keys: RequestItems.keys.Keys.flatMap((key) => findItem(key) ?? []) },
    }),
    PutItem({ Item }) {
      written.set(Item.id.S, Item);
      return {};
    },
    PutEvents: () => ({ FailedEntryCount: 0 }),
  };
  return createServer(async (request, response) => {
    const operation = request.headers['x-amz-target'].split('.')[1];
    const answer = JSON.stringify(operations[operation](await json(request)));
    await sleep(operation === 'Scan' ? PAGE_DELAY_MS : CALL_DELAY_MS);
    response.end(answer);
  });
}

export async function expiry({ client, tableName, id }) {
  const { Item } = await client.send(new GetItemCommand({ TableName: tableName, Key: { id: { S: id } } }));
  const server = createStandIn(Item).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const folder = mkdtempSync(join(scratch, 'expiry-'));
  cpSync(here('../dist/lambda/expiry'), folder, { recursive: true });
  writeFileSync(join(folder, 'config.json'), JSON.stringify({ notices: { expiresWithin: ['14d', '1d'] } }));
  const env = { AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}`, KEYGATE_TABLE: 'keys' };

  const rows = [];
  for (const [days, title] of ['First sweep of a million keys', "The next day's sweep"].entries()) {
    const job = { bundle: join(folder, 'index.js'), aheadMs: days * DAY_MS };
    const { delivered, seconds, cpuSeconds, megabytes } = await resultOf('expiry.cjs', job, { env });
    rows.push(
      [`${title}, ${delivered} notices`, `${seconds.toFixed(0)} s`, '', '', atMost(seconds, 840)],
      ['  CPU time', `${cpuSeconds.toFixed(0)} s`, '', '', atMost(cpuSeconds, 420)],
      ['  peak memory', `${megabytes.toFixed(0)} MB`, '', '', atMost(megabytes, 1024)],
    );
  }
  server.close();
  return rows;
}
