import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import Ajv from 'ajv/dist/2020';
import { ROUTES } from '../../../lib/manage/console/routes';
import { deployConsole } from '../../support/console/deployed';
import { bearer, key } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';
import { eventually } from '../../support/processes';
import { FAULTS, faultyProxy } from '../../support/servers';
import { all, dynamoUrl } from '../../support/table';

let world;
let staff;
const person = async (sub, claims = {}) => bearer(await world.provider.token({ sub, org: sub, ...claims }));

beforeAll(async () => {
  const [provider, proxy] = [await fakeProvider(), await faultyProxy(await dynamoUrl())];
  const config = {
    authenticators: {
      key: { type: 'apiKey', query: 'k', cookie: 'k' },
      user: provider.jwt({ metadataFrom: ['org'], cookie: 't' }),
    },
    roles: { Staff: ['keygate:write'] },
    rules: [{ path: '/**', authorities: ['write'] }],
    plans: { free: [{ requests: 1, per: 'month' }], paid: [] },
    owners: { defaultPlan: 'free' },
    cache: { memorySeconds: 0 },
    mode: 'report',
  };
  const selfService = {
    authenticator: 'user',
    ownerFrom: 'metadata.org',
    authorities: ['read'],
    maxKeys: 2,
    maxLifetime: '90d',
  };
  world = {
    provider,
    proxy,
    ...(await deployConsole(config, { selfService }, { env: { AWS_ENDPOINT_URL: proxy.url } })),
  };
  staff = await person('operator', { roles: ['Staff'], org: undefined });
});

test('every route answers as its OpenAPI document says, with no hash, and uncached', async () => {
  const { send } = world;
  const { body: document } = await send('GET /v1/openapi.json');
  const ajv = new Ajv({ strict: false }).addSchema(document, 'api');
  const { id } = await world.store.create({ owner: 'a/b ü', metadata: { a: 'b' }, withSecret: true });
  const bodies = {
    'keys.create': { owner: 'x' },
    'keys.update': { name: 'n' },
    'owners.update': { plan: 'paid', renewsOn: 15 },
    'owners.credit': { amount: 5 },
    'owners.debit': { amount: 7 },
  };
  for (const { method, path, action } of ROUTES) {
    const { parameters, responses } = document.paths[path][method.toLowerCase()];
    const name = parameters.find((one) => ['name', 'owner'].includes(one.name))?.name;
    const query = name ? `?${new URLSearchParams({ [name]: 'a/b ü' })}` : action === 'explain' ? '?path=/a' : '';
    const { status, body, text, headers } = await send(
      `${method} ${path.replace('{id}', id)}${query}`,
      staff,
      bodies[action],
    );
    ajv.validate(`api${responses[status].content['application/json'].schema.$ref}`, body);
    expect([action, ajv.errors, headers['cache-control'], /[0-9a-f]{64}/.test(text)]).toEqual([
      action,
      null,
      'no-store',
      false,
    ]);
  }
  const { status, history } = await world.store.show(id);
  expect([status, history.at(-1).by]).toEqual(['revoked', 'operator']);
  expect(await world.store.owners.show('a/b ü')).toMatchObject({ plan: 'paid', renewsOn: 15, credits: -2 });
});

test('no route is open to a stranger, even in report mode, nor by a cookie, the query or a scope', async () => {
  const { send, store, provider } = world;
  const made = await store.create({ owner: 'ops', authorities: ['Staff'] });
  const cookie = `k=${made.key}; t=${await provider.token({ roles: ['Staff'] })}`;
  const scoped = await person('u', { scope: 'keygate:write Staff', scp: ['keygate:write'], org: undefined });
  for (const { method, path, action } of ROUTES) {
    const line = `${method} ${path.replace('{id}', made.id)}`;
    const answers = [await send(`${line}?k=${made.key}`, { cookie }), await send(line, scoped)];
    expect([line, ...answers.map(({ status }) => status)]).toEqual([line, 401, action === 'me' ? 200 : 403]);
  }
});

test("a staff key uses no quota, is noted as used, and stops with its owner's suspension", async () => {
  const { send, store } = world;
  const made = await store.create({ owner: 'support', authorities: ['keygate:read'], plan: 'free' });
  const status = async () => (await send('GET /v1/owners', key(made.key))).status;
  expect([await status(), await status(), (await store.usage.ofKey(made.id)).days.at(-1).used]).toEqual([200, 200, 0]);
  expect((await store.show(made.id)).lastUsedAt).toBeDefined();
  await store.owners.suspend('support');
  expect(await status()).toBe(403);
});

test.each([
  ['POST /v1/keys', '{"owner":', 400, 'not valid JSON'],
  ['POST /v1/keys', '[]', 400, 'must be an object'],
  ['POST /v1/keys', { owner: 'x', authorites: [] }, 400, 'did you mean "authorities"'],
  ['POST /v1/keys', '{"owner":"x","metadata":{"__proto__":"a"}}', 400, '__proto__'],
  ['POST /v1/keys', { owner: 'x', plan: 'constructor' }, 400, 'no plan'],
  ['POST /v1/keys', { owner: 'x', expires: 'soon' }, 400, 'expires'],
  ['POST /v1/keys', { owner: 'x', allowedIps: ['here'] }, 400, 'CIDR'],
  ['POST /v1/keys', {}, 400, 'needs an owner'],
  ['POST /v1/keys', { owner: 'x', authorities: ['Staff'] }, 403, 'CLI'],
  ['POST /v1/keys', { owner: 'x', description: 'ü'.repeat(33_000) }, 413, '64 kB'],
  ['POST /v1/owner/debits?name=x', { amount: -5 }, 400, 'amount'],
  ['PATCH /v1/owner?name=x', { renewsOn: 32 }, 400, 'renewsOn'],
  ['POST /v1/owner/credits?name=x', { amount: '5' }, 400, 'whole number'],
  ['PATCH /v1/owner', { plan: 'paid' }, 400, 'name'],
  ['PATCH /v1/owner?name=a&name=b', { plan: 'paid' }, 400, 'twice'],
  ['GET /v1/keys?limit=0', undefined, 400, '1 to 100'],
  ['GET /v1/keys?ownr=x', undefined, 400, 'did you mean "owner"'],
  ['GET /v1/keys?cursor=WyJ4Il0.0123456789abcdef', undefined, 400, 'cursor'],
  ['GET /v1/usage', undefined, 400, 'owner or key'],
  ['GET /v1/keys/%E0', undefined, 404, 'no such key'],
  ['DELETE /v1/keys', undefined, 404, 'no such route'],
])('bad input to %s (case %#) gets a clear answer and changes nothing', async (line, body, status, message) => {
  world.proxy.calls.length = 0;
  expect(await world.send(line, staff, body)).toMatchObject({
    status,
    body: { message: expect.stringContaining(message), code: expect.any(String) },
  });
  expect(world.proxy.count('PutItem')).toBe(0);
});

test.each(['credits', 'debits'])('a reference of %s with another amount is 409, and names both', async (path) => {
  const pay = (amount) => world.send(`POST /v1/owner/${path}?name=payer`, staff, { amount, reference: 'p1' });
  expect([await pay(50), await pay(50), await pay(70)]).toMatchObject([
    { status: 200 },
    { status: 200 },
    { status: 409, body: { code: 'conflict', message: expect.stringMatching(/of 50 .* of 70/) } },
  ]);
});

test("a customer's keys are its organisation's, end in time, and show no one of the staff", async () => {
  const { send, store } = world;
  const [first, colleague] = [await person('u1', { org: 'birch' }), await person('u2', { org: 'birch' })];
  const { body: made } = await send('POST /v1/keys', first, { authorities: ['read'] });
  await store.update(made.id, { description: 'internal' });
  const { body: shown } = await send(`GET /v1/keys/${made.id}`, colleague);
  expect(shown).toMatchObject({ owner: 'birch', history: [{ by: 'u1 (customer)' }, { by: 'staff' }] });
  expect(Date.parse(shown.expiresAt) - Date.parse(shown.createdAt)).toBeLessThanOrEqual(90 * 86_400_000);
  expect((await send('GET /v1/keys', colleague)).body.items).toMatchObject([{ id: made.id }]);
  expect((await send('GET /v1/me', first)).body).toEqual({
    principal: 'u1',
    owner: 'birch',
    may: { read: false, write: false, selfService: true },
    plans: { free: [{ requests: 1, per: 'month' }] },
    ...{ defaultPlan: 'free', authorities: ['read'], maxKeys: 2, maxLifetime: '90d', revocationSeconds: 0 },
  });
  await store.owners.suspend('birch');
  const statuses = [];
  for (const path of ['', `/${made.id}/rotate`, `/${made.id}/revoke`])
    statuses.push((await send(`POST /v1/keys${path}`, first)).status);
  expect(statuses).toEqual([403, 403, 200]);
});

test('racing requests get exactly maxKeys, and no run of rotations more than twice that, though the index lags', async () => {
  const { send, store, proxy } = world;
  const customer = await person('racer');
  proxy.fault = ({ operation, json, relay }) => (operation === 'Query' ? json(200, { Items: [] }) : relay());
  const created = await Promise.all(Array.from({ length: 8 }, () => send('POST /v1/keys', customer)));
  expect(created.map(({ status }) => status).sort()).toEqual([201, 201, ...Array(6).fill(409)]);

  const ids = created.flatMap(({ body }) => body.id ?? []);
  for (let round = 0; round < 3; round++) {
    const rotated = await Promise.all(
      [...ids, ...ids].map((id) => send(`POST /v1/keys/${id}/rotate`, customer, { grace: '1y' })),
    );
    ids.push(...rotated.flatMap(({ body }) => body.id ?? []));
  }
  proxy.fault = undefined;
  expect([ids.length, (await all(store.list({ owner: 'racer', status: 'active' }))).length]).toEqual([4, 4]);

  await send(`POST /v1/keys/${ids[3]}/revoke`, customer);
  expect([(await send('POST /v1/keys', customer)).status, (await send('POST /v1/keys', customer)).status]).toEqual([
    201, 409,
  ]);
});

test('keys that staff made count too, and the pinned sample of a slots item opens', async () => {
  const { send, store, client, tableName } = world;
  await client.send(new PutItemCommand({ TableName: tableName, Item: require('../../table/format-1-slots.json') }));
  await store.create({ owner: 'pinned' });
  const customer = await person('pinned');
  expect([(await send('POST /v1/keys', customer)).status, (await send('POST /v1/keys', customer)).status]).toEqual([
    201, 409,
  ]);
});

test('a rotation that a promotion overtakes hands over nothing', async () => {
  const { send, store, proxy } = world;
  const { id } = await store.create({ owner: 'promoted' });
  proxy.fault = async ({ operation, relay }) => {
    if (operation === 'PutItem') {
      proxy.fault = undefined;
      await store.update(id, { addAuthorities: ['keygate:write'] });
    }
    relay();
  };
  expect((await send(`POST /v1/keys/${id}/rotate`, staff)).status).toBe(409);
  expect((await store.show((await store.show(id)).rotatedTo)).status).toBe('revoked');
});

test('an outage is a 500 whose cause is in the log, and a failed announcement is a warning', async () => {
  const { send, proxy, log } = world;
  const failing = (isHit) => {
    proxy.fault = (call) => (isHit(call) ? FAULTS['server error'](call) : call.relay());
  };
  failing(({ body }) => body.includes('"changes"'));
  expect(await send('POST /v1/keys', staff, { owner: 'x' })).toMatchObject({
    status: 201,
    body: { warning: expect.stringContaining('keySeconds') },
  });
  failing(() => true);
  for (const headers of [staff, key('some-key')]) {
    expect(await send('GET /v1/keys', headers)).toMatchObject({ status: 500, body: { code: 'unavailable' } });
  }
  proxy.fault = undefined;
  await eventually(() => log().includes('InternalServerError'));
});

test('staff see who made a key and filter by that, and a customer learns no name of staff', async () => {
  const { send } = world;
  const customer = await person('maker');
  const { body: given } = await send('POST /v1/keys', staff, { owner: 'maker' });
  await send('POST /v1/keys', customer, {});
  const makers = async (caller, query = '') =>
    (await send(`GET /v1/keys?owner=maker${query}`, caller)).body.items?.map(({ createdBy }) => createdBy).sort();
  expect([await makers(staff), await makers(staff, '&createdBy=operator')]).toEqual([
    ['maker (customer)', 'operator'],
    ['operator'],
  ]);
  expect([await makers(customer), await makers(customer, '&createdBy=operator')]).toEqual([
    ['maker (customer)', 'staff'],
    undefined,
  ]);
  expect((await send(`GET /v1/keys/${given.id}`, customer)).text).not.toContain('operator');
});

test.each(['limit=0', 'limit=x', 'cursor=%21', 'cursor=e30', `q=${'a'.repeat(513)}`, 'q=a&q=b', 'sort=name'])(
  'the overview with the query %# is a clear 400',
  async (query) => {
    const { status, body } = await world.send(`GET /v1/overview?${query}`, staff);
    expect([status, body.message]).toEqual([400, expect.stringMatching(/limit|cursor|q |twice|sort/)]);
  },
);

test('keys are found by hint and by their end, and a customer finds only its own', async () => {
  const [mine, theirs] = await Promise.all(
    ['hinted', 'other'].map((owner) => world.store.create({ owner, expires: '5m' })),
  );
  const customer = await person('hinted');
  const find = async (query, caller) =>
    (await world.send(`GET /v1/keys?${query}`, caller)).body.items.map(({ id }) => id);
  expect(await find(`hint=${theirs.key.slice(-4)}`, staff)).toEqual([theirs.id]);
  expect(await find(`hint=${theirs.key.slice(-4)}`, customer)).toEqual([]);
  expect(await find('expiresWithin=10m', staff)).toEqual(expect.arrayContaining([mine.id, theirs.id]));
  expect(await find('expiresWithin=10m', customer)).toEqual([mine.id]);
  expect(await find('expiresWithin=1m', customer)).toEqual([]);
  for (const query of [
    'hint=',
    'hint=abc',
    `hint=${mine.key}`,
    'expiresWithin=',
    'expiresWithin=soon',
    `expiresWithin=${mine.key}`,
  ]) {
    const { status, body } = await world.send(`GET /v1/keys?${query}`, staff);
    expect([status, body.message]).toEqual([400, expect.stringContaining(query.split('=')[0])]);
    expect(body.message).not.toContain(mine.key);
  }
});
