import { KeyStore } from '../../lib/manage';
import { toItem } from '../../lib/table/item';
import { runCli } from '../support/cli/run';
import { shiftableClock } from '../support/clock';
import { gate, key } from '../support/gate';
import { clientFor, newTable } from '../support/table';

const NAME = 'someone@example.com';
const NOW = { waitSeconds: 0 };
const since = new Date().toISOString().slice(0, 7);
const config = { owners: { defaultPlan: 'open' }, plans: { open: [] }, cache: { changeSeconds: 1 } };

/** An owner with every kind of item, beside one whose name starts the same. */
async function setUp() {
  const table = await newTable();
  const { store, tableName, proxy } = table;
  const { send } = gate(config, { table });
  const other = await store.create({ owner: NAME.slice(0, -1), plan: 'open' });
  await send('GET /', key(other.key));
  await store.usage.report({ since }, () => {});
  const othersItems = await table.items();

  const counted = await store.create({ owner: NAME, plan: 'open' }, { maxKeys: 5 });
  const plain = await store.create({ owner: NAME });
  await store.owners.credit(NAME, 10);
  for (const made of [counted, plain]) expect((await send('GET /', key(made.key))).status).toBe(200);
  await store.usage.report({ since }, () => {});
  await table.put(toItem({ id: `usage#${counted.id}#day#1797811200`, used: 1 }));
  const damaged = `key_${'d'.repeat(24)}`;
  await table.put(toItem({ id: damaged, owner: NAME }));

  const proxied = new KeyStore({ tableName, client: clientFor(proxy.url, { maxAttempts: 1 }) });
  const expectErased = async () => {
    expect(await table.items()).toEqual(othersItems);
    expect(JSON.stringify(await table.items(/./))).not.toContain(NAME);
  };
  const env = { AWS_ENDPOINT_URL: table.endpoint, KEYGATE_TABLE: tableName };
  const run = (...args) => runCli(['owners', 'erase', '--actor', 'test', ...args], { env });
  return { ...table, send, counted, plain, other, damaged, proxied, expectErased, run };
}

test('erasing deletes what the preview shows, and an instance that trusts the change log drops the keys', async () => {
  const { store, send, counted, plain, other, damaged, expectErased } = await setUp();
  const preview = await store.owners.previewErase(NAME);
  expect(preview).toEqual({
    owner: NAME,
    keys: [counted.id, plain.id, damaged].sort(),
    hasRecord: true,
    items: 10,
    balance: 8,
    unreported: 0,
    liftsSuspension: false,
  });
  expect(await store.owners.erase(NAME, NOW)).toEqual(preview);
  await expectErased();
  shiftableClock()(1.1);
  expect((await send('GET /', key(counted.key))).status).toBe(401);
  expect((await send('GET /', key(other.key))).status).toBe(200);
});

test('after a crash at any write, nothing is billed again and a second run finishes', async () => {
  for (let allowed = 5, hasCrashed = true; hasCrashed; allowed++) {
    const { store, proxy, proxied, expectErased } = await setUp();
    let writes = 0;
    proxy.fault = ({ operation, relay, json }) =>
      /^(Put|Delete)Item$/.test(operation) && ++writes > allowed
        ? json(500, { __type: 'InternalServerError' })
        : relay();
    hasCrashed = await proxied.owners.erase(NAME, NOW).then(
      () => false,
      () => true,
    );
    expect(hasCrashed).toBe(writes > allowed);
    expect((await store.usage.unreportedOf(NAME)).amount).toBe(0);
    expect((await store.owners.show(NAME)).credits).not.toBe(10);
    await store.owners.erase(NAME, NOW);
    await expectErased();
  }
});

test('what an instance writes during the wait is deleted too, and is told of', async () => {
  const { store, send, counted, expectErased } = await setUp();
  let late;
  const onWait = () => {
    late = send('GET /', key(counted.key));
  };
  const erased = await store.owners.erase(NAME, { waitSeconds: 1, onWait });
  expect(erased.unreported).toBe((await late).status === 200 ? 1 : 0);
  await expectErased();
});

test('an owner whose items keep coming back is not called erased', async () => {
  const { proxy, proxied, put } = await setUp();
  proxy.fault = async ({ operation, relay }) => {
    if (operation === 'PutItem') await put(toItem({ id: `usage#owner#${NAME}`, format: 1 }));
    relay();
  };
  await expect(proxied.owners.erase(NAME, NOW)).rejects.toThrow(/new ones keep coming/);
});

test('a role that may not delete can preview, and changes nothing', async () => {
  const { proxy, proxied, items } = await setUp();
  const before = await items(/./);
  proxy.fault = ({ operation, relay, json }) =>
    operation === 'DeleteItem' ? json(400, { __type: 'AccessDeniedException' }) : relay();
  expect((await proxied.owners.previewErase(NAME)).items).toBe(10);
  await expect(proxied.owners.erase(NAME, NOW)).rejects.toThrow(/nothing was changed.*grantEraseOwners/);
  expect(await items(/./)).toEqual(before);
});

test('counts that are shared with a key of another owner stay', async () => {
  const { store, counted } = await setUp();
  const successor = await store.rotate(counted.id);
  await store.update(successor.id, { owner: 'heir' });
  await store.owners.erase(NAME, NOW);
  expect((await store.usage.ofKey(successor.id)).months.at(-1).used).toBe(1);
});

test('a damaged record, usage or report is named, and erased', async () => {
  const { store, put, expectErased } = await setUp();
  for (const prefix of ['owner#', 'usage#owner#', 'report#', 'slots#']) await put(toItem({ id: prefix + NAME }));
  expect((await store.owners.erase(NAME, NOW)).damaged).toHaveLength(2);
  await expectErased();
});

test('the CLI shows and warns, and erases only when told to', async () => {
  const { store, send, plain, items, run, expectErased } = await setUp();
  await send('GET /', key(plain.key));
  await expect(store.usage.report({ since }, () => Promise.reject(new Error()))).rejects.toThrow();
  await store.owners.debit(NAME, 9);
  await store.owners.suspend(NAME);
  const before = await items(/./);
  const warnings = expect.stringMatching(/debt of 2 credits.*1 unit of usage not yet.*is pending.*suspended/s);
  expect(await run(NAME, '--dry-run')).toMatchObject({
    code: 0,
    out: expect.stringContaining(plain.id),
    err: warnings,
  });
  for (const [args, message] of [
    [[NAME], /pass --yes/],
    [[NAME, '--yes', '--wait', 'soon'], /--wait must be/],
    [['', '--yes'], /owner must be one line/],
    [[plain.key, '--yes'], /That is a key/],
  ]) {
    expect(await run(...args)).toMatchObject({ code: 2, err: expect.stringMatching(message) });
  }
  expect(await items(/./)).toEqual(before);

  expect(await run(NAME, '--yes', '--wait', '0')).toMatchObject({
    code: 0,
    out: expect.stringContaining('10 items'),
    err: warnings,
  });
  await expectErased();
  expect(await run(NAME, '--yes')).toMatchObject({ code: 0, out: expect.stringContaining('check the spelling') });
});
