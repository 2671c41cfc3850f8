import { KeyStore } from '../../lib/manage';
import { runCli } from '../support/cli/run';
import { gate, key } from '../support/gate';
import { all, newTable } from '../support/table';

const idsOf = (keys) => keys.map(({ id }) => id).sort();

test('an issued key and its successor have their own hints, which a backup carries', async () => {
  const [{ store }, restored] = [await newTable(), await newTable()];
  const first = await store.create({ owner: 'acme', prefix: 'acme_live' });
  const second = await store.rotate(first.id);
  await restored.store.import(Buffer.from((await all(store.export())).join('')));
  for (const made of [first, second]) {
    expect((await restored.store.show(made.id)).hint).toBe(`acme_live_…${made.key.slice(-4)}`);
  }
});

test('a key from another system has no hint, and its importer made it', async () => {
  const { store } = await newTable();
  await store.import(Buffer.from('key,owner\na-key-from-another-system,acme\n'));
  const shown = await store.show('a-key-from-another-system');
  expect([shown.hint, shown.createdBy]).toEqual([undefined, 'test']);
});

test('the stored sample with a hint opens, as an item and as a line', async () => {
  const { key: value, item, line } = require('../table/format-1-hint.json');
  const [table, restored] = [await newTable(), await newTable()];
  await table.put(item);
  expect(await table.store.show(value)).toMatchObject({ hint: `sample_…${value.slice(-4)}`, createdBy: 'sam' });
  expect((await gate({}, { table }).send('GET /', key(value))).status).toBe(200);
  await restored.store.import(Buffer.from(line));
  expect(await restored.items()).toEqual([item]);
});

test("keys are listed, paged and revoked by their maker, whoever changed them since, and no other owner's", async () => {
  const { store, tableName, client } = await newTable();
  const sam = new KeyStore({ tableName, client, actor: 'sam' });
  const [made, elsewhere] = [await sam.create({ owner: 'acme' }), await sam.create({ owner: 'birch' })];
  const successor = await store.rotate(made.id);
  expect(idsOf(await all(store.list({ createdBy: 'sam' })))).toEqual(idsOf([made, elsewhere]));
  expect(idsOf((await store.page({ owner: 'acme', createdBy: 'test' })).items)).toEqual([successor.id]);

  for (const bad of ['sam', { createdBy: '' }, { createdBy: null }, { by: 'sam' }]) {
    await expect(store.revokeOwner('acme', bad)).rejects.toMatchObject({ code: 'invalid_input' });
  }
  expect(await store.revokeOwner('acme', { createdBy: 'sam' })).toEqual([made.id]);
  expect(idsOf(await all(store.list({ status: 'active' })))).toEqual(idsOf([successor, elsewhere]));
});

test('the CLI lists by maker, with the hint, and revokes by maker only for an owner', async () => {
  const { store, endpoint, tableName, client } = await newTable();
  const made = await new KeyStore({ tableName, client, actor: 'sam' }).create({ owner: 'acme' });
  await store.create({ owner: 'acme' });
  const env = { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName };
  const run = (line) => runCli(`keys ${line} --created-by sam --actor test`.split(' '), { env });
  expect((await run('list')).out).toMatch(new RegExp(`CREATED BY\\n${made.id} .* kg_…${made.key.slice(-4)} +sam\\n$`));
  expect(await run(`revoke ${made.id}`)).toMatchObject({ code: 2, err: expect.stringContaining('needs --owner') });
  expect((await run('revoke --owner acme --yes')).out).toContain('Revoked 1 key of "acme" made by "sam".');
});
