import { createHash } from 'node:crypto';
import { importedKey, importInto, refusalOf } from '../../support/import';
import { all } from '../../support/table';

const [A, B] = [1, 2].map(importedKey);
const ROWS = [
  { apiKey: A, owner: 'acme', authorities: ['read', 'write'], expiresAt: 4_076_265_600, name: null },
  { apiKey: B, owner: 'globex', revokedAt: '2020-03-01T10:00:00.000Z' },
];
const ITEMS = [
  {
    apiKey: { S: A },
    owner: { S: 'acme' },
    authorities: { L: [{ S: 'read' }, { S: 'write' }] },
    ttl: { N: '4076265600' },
    name: { NULL: true },
  },
  { apiKey: { S: B }, owner: { S: 'globex' }, revoked: { BOOL: true }, authorities: { SS: ['read'] } },
];
const toLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\r\n`).join('');

test.each([
  ['a list', JSON.stringify(ROWS, null, 2)],
  ['JSON Lines', toLines(ROWS)],
  ['objects one after the other', ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n')],
  ['a list inside an object', { count: 2, api_keys: ROWS, next: null }],
  ['a scan', JSON.stringify({ Items: ITEMS, Count: 2, ScannedCount: 2, ConsumedCapacity: null }, null, 4)],
  ['the segments of a scan', toLines([{ Items: [] }, ...ITEMS.map((item) => ({ Count: 1, Items: [item] }))])],
  ["a scan's items", ITEMS],
  ["DynamoDB's export to S3", toLines(ITEMS.map((Item) => ({ Item })))],
  ['mongoexport', toLines([{ ...ROWS[0], expiresAt: { $date: { $numberLong: '4076265600000' } } }, ROWS[1]])],
])('%s gives the same keys', async (_, file) => {
  const { show, warnings, run } = await importInto(file);
  expect([await show(1), await show(2), warnings]).toMatchObject([
    { owner: 'acme', status: 'active', authorities: ['read', 'write'], expiresAt: '2099-03-04T00:00:00.000Z' },
    { owner: 'globex', status: 'revoked' },
    [],
  ]);
  expect(await run(file)).toEqual({ imported: 0, unchanged: 2 });
});

test("Django's dumpdata is read", async () => {
  const file = [{ model: 'api.key', pk: A, fields: { user: 7, revoked: true, created: '2020-03-01T10:00:00Z' } }];
  const { show } = await importInto(file, { columns: { pk: 'key', user: 'owner', created: 'created' } });
  expect(await show(1)).toMatchObject({ owner: '7', status: 'revoked', createdAt: '2020-03-01T10:00:00.000Z' });
});

test('nested fields have titles with dots, and meta and ignore cover all that is in one', async () => {
  const item = {
    hash: { B: createHash('sha256').update(A).digest('base64') },
    user: { M: { id: { N: '7' }, status: { S: 'away' } } },
    labels: { M: { tier: { S: 'gold' }, zones: { NS: ['1', '2'] } } },
  };
  const columns = { hash: 'sha256', user: 'ignore', 'user.id': 'owner', labels: 'meta' };
  const { show, warnings } = await importInto({ Items: [item] }, { columns });
  expect([await show(1), warnings]).toMatchObject([
    { owner: '7', metadata: { 'labels.tier': 'gold', 'labels.zones': '["1","2"]' } },
    [],
  ]);
});

test.each([{ services: ['a'] }, { format: 2 }])('a row with %j is not taken for another format', async (more) => {
  for (const file of [toLines([{ ...ROWS[0], ...more }]), [{ ...ROWS[0], ...more }]]) {
    expect((await (await importInto(file)).show(1)).owner).toBe('acme');
  }
});

test("a team's rows that look like API Gateway's have all their fields read", async () => {
  expect((await (await importInto([{ name: 'a', value: A, revoked: true }])).show(1)).status).toBe('revoked');
});

test('a field that a row has lost is cleared, as an empty cell would clear it', async () => {
  const { run, show } = await importInto(ROWS.slice(0, 1));
  await run([
    { apiKey: A, owner: 'acme' },
    { apiKey: B, owner: 'b', authorities: ['read'] },
    { apiKey: A, owner: 'acme' },
  ]);
  expect((await show(1)).authorities).toEqual([]);
});

const many = Array.from({ length: 2000 }, (_, i) => ({ key: importedKey(i), owner: 'acme' }));

test.each([
  [{ Items: ITEMS, LastEvaluatedKey: { apiKey: { S: B } } }, /partial.*LastEvaluatedKey/],
  [{ NextToken: 'more', Items: ITEMS }, /partial.*NextToken/],
  [{ Items: [], LastEvaluatedKey: { apiKey: { S: B } } }, /partial/],
  [{ data: ROWS, has_more: true }, /partial/],
  [JSON.stringify(many).slice(0, -1), /ends the file in the middle/],
  [[...many, { key: A.repeat(2), sunset: '2020-01-01' }], /--column sunset=expires/],
  [[{ key: A, meta: { revoked: true } }], /--column meta.revoked=revoked/],
  [[{ key: A, events: [{ revoked_at: 1 }] }], /item 1: the column "events" has a value/],
  [{ keys: ROWS, revoked: [A] }, /"revoked" stands outside the rows/],
  [{ user: 'acme', keys: ROWS }, /"user" stands outside the rows/],
  [{ revoked_keys: ROWS }, /"revoked_keys" stands outside the rows/],
  [`{"key":"${A}","revoked":true,"revoked":false}`, /line 1 repeats a field/],
  [[{ apiKey: A }, { api_key: B }], /two "key" columns/],
  [[{ key: [A, B] }], /item 1: key holds a list/],
  [[{ key: A }, B], /item 2: it is not an object/],
  [{ Items: [{ key: { B: Buffer.from(A).toString('base64') } }] }, /stored as bytes/],
  [[{ key: A, usage: Object.fromEntries(many.map(({ key }) => [key, 1])) }], /over 1000 columns/],
])('JSON that could be misread is refused (%#)', async (file, message) => {
  expect(await refusalOf(file)).toMatch(message);
});

test('an export that was reshaped, or a scan of the key table, is not read as rows', async () => {
  const { store, items } = await importInto(ROWS);
  const records = (await all(store.export())).map((line) => JSON.parse(line));
  for (const file of [records, JSON.stringify(records[0], null, 2), { Items: await items() }]) {
    expect(await refusalOf(file)).toContain("Keygate's own records");
  }
});
