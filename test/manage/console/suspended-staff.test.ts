import { ROUTES } from '../../../lib/manage/console/routes';
import { deployConsole } from '../../support/console/deployed';
import { bearer, key } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';

async function setUp(owners, props = {}) {
  const provider = await fakeProvider();
  const config = {
    authenticators: { key: { type: 'apiKey' }, user: provider.jwt({ metadataFrom: ['org'] }) },
    roles: { Staff: ['keygate:write'] },
    owners,
    cache: { memorySeconds: 0 },
  };
  const deployment = await deployConsole(config, props);
  const staffToken = async (sub, claims = {}) => bearer(await provider.token({ sub, roles: ['Staff'], ...claims }));
  const staffKey = async (owner, metadata = {}) =>
    key((await deployment.store.create({ owner, metadata, authorities: ['Staff'] })).key);
  return { ...deployment, staffToken, staffKey };
}

describe.each([
  ['tokens', { authenticators: ['key'] }, 'staffToken'],
  ['keys', { authenticators: ['user'] }, 'staffKey'],
  ['anyone', undefined, 'staffToken'],
])('where the API has no owners for %s', (_, owners, credential) => {
  let world;
  beforeAll(async () => {
    world = await setUp(owners && { ...owners, ownerFrom: 'metadata.org' });
  });

  test('suspended staff are refused on every route, and told why, until they are resumed', async () => {
    const { send, store } = world;
    const [sam, kim] = [await world[credential]('sam'), await world[credential]('kim')];
    const { id } = await store.create({ owner: 'acme' });
    await store.owners.suspend('sam');
    for (const { method, path } of ROUTES.filter(({ action }) => action !== 'me')) {
      const { status, body } = await send(`${method} ${path.replace('{id}', id)}`, sam);
      expect([path, status, body.message]).toEqual([path, 403, expect.stringContaining('suspended')]);
    }
    expect((await send('GET /v1/me', sam)).body.may).toEqual({ read: false, write: false, selfService: false });
    expect((await send('GET /v1/keys', kim)).status).toBe(200);
    await store.owners.resume('sam');
    expect((await send('GET /v1/keys', sam)).status).toBe(200);
  });

  if (owners) {
    test("staff cannot lift their organisation's suspension", async () => {
      const { send, store } = world;
      const cy = await world[credential]('cy', { org: 'cedar' });
      expect((await send('PATCH /v1/owner?name=cedar', cy, { status: 'suspended' })).status).toBe(200);
      expect((await send('PATCH /v1/owner?name=cedar', cy, { status: 'active' })).status).toBe(403);
      expect((await store.owners.show('cedar')).status).toBe('suspended');
    });
  }
});

test('suspended staff who are customers too keep only what a suspended customer has', async () => {
  const { send, store, staffToken } = await setUp(
    { authenticators: ['key'] },
    { selfService: { authenticator: 'user' } },
  );
  const sam = await staffToken('sam');
  const [own, other] = [await store.create({ owner: 'sam' }), await store.create({ owner: 'acme' })];
  await store.owners.suspend('sam');
  const answers = [
    await send('PATCH /v1/owner?name=sam', sam, { status: 'active' }),
    await send('POST /v1/keys', sam, {}),
    await send(`PATCH /v1/keys/${own.id}`, sam, { owner: 'elsewhere' }),
    await send(`POST /v1/keys/${other.id}/revoke`, sam),
    await send(`POST /v1/keys/${own.id}/revoke`, sam),
  ];
  expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 404, 200]);
  expect((await send('GET /v1/keys', sam)).body.items).toMatchObject([{ id: own.id, createdBy: 'staff' }]);
  expect((await send('PATCH /v1/owner?name=sam', await staffToken('kim'), { status: 'active' })).status).toBe(200);
});
