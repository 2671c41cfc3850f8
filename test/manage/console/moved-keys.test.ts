import { UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { deployConsole } from '../../support/console/deployed';
import { bearer } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';
import { faultyProxy } from '../../support/servers';
import { all, dynamoUrl } from '../../support/table';

let world;
const person = async (sub, org = undefined, roles = []) => bearer(await world.provider.token({ sub, org, roles }));
const create = async (caller) => (await world.send('POST /v1/keys', caller, {})).body.id;
const rename = (id, caller, name) => world.send(`PATCH /v1/keys/${id}`, caller, { name });

/** The maker in the list, the maker on the key's page, and then each name in its history. */
async function namesSeenBy(caller, id) {
  const { body: list } = await world.send('GET /v1/keys?limit=100', caller);
  const { body: shown } = await world.send(`GET /v1/keys/${id}`, caller);
  return [list.items.find((item) => item.id === id).createdBy, shown.createdBy, ...shown.history.map(({ by }) => by)];
}

beforeAll(async () => {
  const [provider, proxy] = [await fakeProvider(), await faultyProxy(await dynamoUrl())];
  const config = {
    authenticators: { key: { type: 'apiKey' }, user: provider.jwt({ metadataFrom: ['org'] }) },
    owners: { ownerFrom: 'metadata.org' },
    cache: { memorySeconds: 0 },
  };
  const props = { selfService: { authenticator: 'user', maxKeys: 100 } };
  world = { provider, proxy, ...(await deployConsole(config, props, { env: { AWS_ENDPOINT_URL: proxy.url } })) };
});

describe.each([
  ['a person', 'bob', undefined],
  ['an organisation', 'birch', 'birch'],
])('a key that moves to %s', (_, owner, org) => {
  test('names its former owner on no route, nor does its successor, and staff still see all', async () => {
    const { send } = world;
    const [former, bob] = [await person('former-ann', 'former-org'), await person('bob', org)];
    const staff = await person('sam', undefined, ['keygate:write']);
    const first = await create(former);
    const { id } = (await send(`POST /v1/keys/${first}/rotate`, former)).body;
    await rename(id, former, 'former laptop');
    await send(`PATCH /v1/keys/${id}`, staff, { owner, name: null });

    const answers = [await rename(id, bob, 'ci'), await send(`POST /v1/keys/${id}/rotate`, bob)];
    for (const line of [
      'GET /v1/keys',
      `GET /v1/keys/${id}`,
      `GET /v1/keys/${answers[1].body.id}`,
      `GET /v1/usage?key=${id}`,
      `GET /v1/owner?name=${owner}`,
      `POST /v1/keys/${id}/revoke`,
      `GET /v1/keys/${first}`,
      `GET /v1/keys/${id}/explain?path=/`,
      'GET /v1/keys?createdBy=former-ann+(customer)',
    ]) {
      answers.push(await send(line, bob));
    }
    expect(answers.map(({ status }) => status)).toEqual([...Array(8).fill(200), 404, 403, 403]);
    expect(answers.map(({ text }) => text).join()).not.toContain('former');

    const own = Array(3).fill('bob (customer)');
    expect(await namesSeenBy(bob, id)).toEqual([...Array(4).fill('customer'), 'staff', ...own]);
    expect(await namesSeenBy(staff, id)).toEqual([...Array(4).fill('former-ann (customer)'), 'sam', ...own]);
    expect((await send(`GET /v1/keys/${id}`, staff)).text).toContain('former laptop');
  });

  test('hides its maker after the move has dropped out of the history', async () => {
    const id = await create(await person('ann'));
    await world.store.update(id, { owner });
    for (let i = 0; i < 99; i++) await world.store.update(id, { name: `name ${i}` });
    expect(JSON.stringify((await world.store.show(id)).history)).not.toContain('owner');
    expect(new Set(await namesSeenBy(await person('bob', org), id))).toEqual(new Set(['customer', 'staff']));
  });

  test('by an import shows no name and no detail', async () => {
    const value = `a-key-from-another-system-for-${owner}`;
    for (const name of ['former', owner]) await world.store.import(Buffer.from(`key,owner\n${value},${name}\n`));
    const { id } = await world.store.show(value);
    const { body } = await world.send(`GET /v1/keys/${id}`, await person('bob', org));
    expect(body.history).toEqual(Array(2).fill({ at: expect.any(String), by: 'staff', action: 'import' }));
  });
});

test('members see their colleagues since the last move, and their own name always', async () => {
  const [ann, amy, bob] = [await person('ann', 'acme'), await person('amy', 'acme'), await person('bob', 'birch')];
  const id = await create(ann);
  await rename(id, ann, 'x", owner "birch');
  expect(await namesSeenBy(amy, id)).toEqual(Array(4).fill('ann (customer)'));
  // The member whose name the organisation bears is a colleague like any other.
  expect(await namesSeenBy(await person('acme', 'acme'), id)).toEqual(Array(4).fill('ann (customer)'));

  await world.store.update(id, { owner: 'birch' });
  await rename(id, bob, 'second');
  await world.store.update(id, { owner: 'acme' });
  await rename(id, ann, 'third');
  const later = ['staff', 'customer', 'staff', 'ann (customer)'];
  expect(await namesSeenBy(amy, id)).toEqual([...Array(4).fill('customer'), ...later]);
  expect(await namesSeenBy(ann, id)).toEqual([...Array(4).fill('ann (customer)'), ...later]);
  const { body } = await world.send(`GET /v1/keys/${id}`, amy);
  expect(body.history.flatMap(({ detail }) => detail ?? [])).toEqual(['name "third"']);
});

test('a person sees no former owner even if the move left no entry', async () => {
  const id = await create(await person('ann'));
  await world.client.send(
    new UpdateItemCommand({
      TableName: world.tableName,
      Key: { id: { S: id } },
      AttributeUpdates: { owner: { Value: { S: 'bob' } } },
    }),
  );
  expect(await namesSeenBy(await person('bob'), id)).toEqual(Array(3).fill('customer'));
});

test('erasing the former owner leaves the key and its history, which its new owner still cannot read', async () => {
  const id = await create(await person('leaver'));
  await world.store.update(id, { owner: 'birch' });
  await world.store.owners.erase('leaver', { waitSeconds: 0 });
  expect((await world.store.show(id)).createdBy).toBe('leaver (customer)');
  expect(await namesSeenBy(await person('bob', 'birch'), id)).toEqual([...Array(3).fill('customer'), 'staff']);
});

test.each([
  ['PATCH', '', { name: 'late' }],
  ['POST', '/revoke', undefined],
  ['POST', '/rotate', undefined],
])("a customer's %s %s that a move overtakes leaves nothing with the new owner", async (method, verb, body) => {
  const { send, store, proxy } = world;
  const [ann, owner] = [await person('ann'), `heir of ${method}${verb}`];
  const id = await create(ann);
  proxy.fault = async ({ operation, relay }) => {
    if (operation === 'PutItem') {
      proxy.fault = undefined;
      await store.update(id, { owner });
    }
    relay();
  };
  const { status, text } = await send(`${method} /v1/keys/${id}${verb}`, ann, body);
  expect([status, text.includes('heir')]).toEqual([409, false]);
  expect((await store.show(id)).history.map(({ action }) => action)).toEqual(['create', 'update']);
  expect(await all(store.list({ owner }))).toMatchObject([{ id, status: 'active' }]);
});
