import { ROUTES } from '../../../lib/manage/console/routes';
import { deployConsole } from '../../support/console/deployed';
import { bearer, key } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';
import { faultyProxy } from '../../support/servers';
import { dynamoUrl } from '../../support/table';

async function setUp(owners, selfService) {
  const [provider, proxy] = [await fakeProvider(), await faultyProxy(await dynamoUrl())];
  const config = {
    authenticators: { key: { type: 'apiKey' }, user: provider.jwt({ metadataFrom: ['org'] }) },
    owners,
    cache: { memorySeconds: 0 },
  };
  const deployment = await deployConsole(
    config,
    { selfService: { authenticator: 'user', ...selfService } },
    { env: { AWS_ENDPOINT_URL: proxy.url } },
  );
  return { ...deployment, proxy, person: async (sub, claims = {}) => bearer(await provider.token({ sub, ...claims })) };
}
const byOrg = { ownerFrom: 'metadata.org' };

describe.each([
  ['owners', byOrg, {}, 'alone'],
  ['selfService', {}, byOrg, undefined],
])('with ownerFrom in %s', (_, owners, selfService, ownerWithoutOrg) => {
  let world;
  beforeAll(async () => {
    world = await setUp(owners, selfService);
  });

  test(`a member acts for its organisation, and one without any for ${ownerWithoutOrg ?? 'no one'}`, async () => {
    const { send, person } = world;
    const ownerOf = async (...who) => (await send('GET /v1/me', await person(...who))).body.owner;
    expect([await ownerOf('ann', { org: 'acme' }), await ownerOf('alone')]).toEqual(['acme', ownerWithoutOrg]);
  });

  test('a suspended member gets 403 for everything, staff or not, and its colleague goes on', async () => {
    const { send, store, person } = world;
    const { id } = await store.create({ owner: 'birch' });
    await store.owners.suspend('bob');
    for (const roles of [[], ['keygate:write']]) {
      const bob = await person('bob', { org: 'birch', roles });
      for (const { method, path } of ROUTES) {
        const { status, body } = await send(`${method} ${path.replace('{id}', id)}`, bob);
        expect([path, status, body.message]).toEqual([path, 403, expect.stringContaining('suspended')]);
      }
    }
    expect((await send(`POST /v1/keys/${id}/rotate`, await person('bea', { org: 'birch' }))).status).toBe(200);
  });

  test('a member of a suspended organisation is no staff, so it cannot resume it', async () => {
    const { send, store, person } = world;
    const cy = await person('cy', { org: 'cedar', roles: ['keygate:write'] });
    expect((await send('PATCH /v1/owner?name=cedar', cy, { status: 'suspended' })).status).toBe(200);
    expect((await send('PATCH /v1/owner?name=cedar', cy, { status: 'active' })).status).toBe(403);
    expect((await store.owners.show('cedar')).status).toBe('suspended');
  });
});

test('a staff key stops with the organisation in its metadata, whose members make no keys of their own either', async () => {
  const { send, store, person } = await setUp(byOrg, { ownerFrom: 'principal' });
  const made = await store.create({ owner: 'support', authorities: ['keygate:read'], metadata: { org: 'acme' } });
  const statuses = async () => [
    (await send('GET /v1/owners', key(made.key))).status,
    (await send('POST /v1/keys', await person('ann', { org: 'acme' }))).status,
  ];
  expect(await statuses()).toEqual([200, 201]);
  await store.owners.suspend('acme');
  expect(await statuses()).toEqual([403, 403]);
});

test("a customer gets no key that spends another owner's plan, even by a rotation that a change overtakes", async () => {
  const { send, store, proxy, person } = await setUp(byOrg);
  const [eve, metadata] = [await person('eve'), { org: 'acme' }];
  const [plain, paidFor] = [await store.create({ owner: 'eve' }), await store.create({ owner: 'eve', metadata })];
  const answers = [
    await send('POST /v1/keys', eve, { metadata }),
    await send(`PATCH /v1/keys/${plain.id}`, eve, { metadata }),
    await send(`POST /v1/keys/${paidFor.id}/rotate`, eve),
  ];
  expect(answers.map(({ status }) => status)).toEqual([403, 403, 403]);

  proxy.fault = async ({ operation, relay }) => {
    if (operation === 'PutItem') {
      proxy.fault = undefined;
      await store.update(plain.id, { metadata });
    }
    relay();
  };
  expect((await send(`POST /v1/keys/${plain.id}/rotate`, eve)).status).toBe(409);
  expect((await store.show((await store.show(plain.id)).rotatedTo)).status).toBe('revoked');
});
