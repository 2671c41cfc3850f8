import { createHmac } from 'node:crypto';
import { createServer } from 'node:http';
import { resolve } from 'node:path';
import { CfnParameter, Token } from 'aws-cdk-lib';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { identityOf } from '../../../lib/handlers/backend';
import { outcomeOf, restBackendEvent, restEvent, startKeygate } from '../../../lib/tools/testing';
import { cleanUp, tempFile } from '../../support/clean-up';
import { key } from '../../support/gate';
import { launch } from '../../support/processes';
import { serve, start } from '../../support/servers';
import { newStack } from '../../support/synth';
import { all } from '../../support/table';

const SECRET = 'a shared secret that is long enough';
const metered = (requests) => ({ owners: { defaultPlan: 'free' }, plans: { free: [{ requests, per: 'month' }] } });
const jwtWith = (fields) => ({
  authenticators: { key: { type: 'apiKey' }, user: { type: 'jwt', issuer: 'app', audience: null, ...fields } },
});

function bearer() {
  const signed = [{ alg: 'HS256' }, { iss: 'app', sub: 'ann', exp: 4e9 }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return { authorization: `Bearer ${signed}.${createHmac('sha256', SECRET).update(signed).digest('base64url')}` };
}

async function setUp(config, options = undefined) {
  const keygate = await startKeygate(config, options);
  cleanUp(keygate.stop);
  const issued = await keygate.store.create({ owner: 'acme' });
  const ask = (headers = key(issued.key)) => outcomeOf(keygate.authorizer, restEvent({ headers }));
  const askGuard = async (headers = key(issued.key)) =>
    (await keygate.guard.check(new Request('http://api.test/', { headers }))).refusal?.status ?? 200;
  const both = async (headers = undefined) => [(await ask(headers)).status, await askGuard(headers)];
  const used = async () => (await keygate.store.usage.ofOwner('acme')).months.reduce((sum, one) => sum + one.used, 0);
  return { ...keygate, issued, ask, askGuard, both, used };
}

let warn;
beforeEach(() => {
  warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
});

test.each([
  {},
  { memorySeconds: 3600, staleOnErrorSeconds: 60, gatewaySeconds: 300 },
  { changeSeconds: 60, keySeconds: 600 },
])('with the cache %j, each change holds at the next request', async (cache) => {
  const { store, issued, both } = await setUp({ owners: {}, cache });
  expect(await both()).toEqual([200, 200]);
  await store.disable(issued.id);
  expect(await both()).toEqual([401, 401]);
  await store.enable(issued.id);
  await store.owners.suspend('acme');
  expect(await both()).toEqual([403, 403]);
  await store.owners.resume('acme');
  await store.owners.credit('acme', 2);
  expect([await both(), await both()]).toEqual([
    [200, 200],
    [403, 402],
  ]);
  await store.owners.credit('acme', 2);
  expect(await both()).toEqual([200, 200]);

  const imported = 'an-imported-key-0123456789';
  expect(await both(key(imported))).toEqual([401, 401]);
  await store.import(Buffer.from(`key,owner\n${imported},bob\n`));
  expect(await both(key(imported))).toEqual([200, 200]);
  expect(await all(store.list())).toHaveLength(2);
});

test('usage is in the store after each request, even where the config leases', async () => {
  const { both, used } = await setUp({ ...metered(1e6), usage: { leaseAbove: 0 } });
  for (let round = 1; round <= 30; round++) expect([await both(), await used()]).toEqual([[200, 200], 2 * round]);
});

test('the authorizer and the guard share a limit exactly', async () => {
  const { both, used } = await setUp(metered(25));
  const statuses = (await Promise.all(Array.from({ length: 50 }, () => both()))).flat();
  expect([statuses.filter((status) => status === 200).length, statuses.includes(500), await used()]).toEqual([
    25,
    false,
    25,
  ]);
});

test('a refund by receipt, and an erasure, make room at the next request', async () => {
  const { ask, both, guard, store } = await setUp({ ...metered(1), usage: { receipts: true } });
  const { context } = await ask();
  expect(await both()).toEqual([403, 429]);
  const event = restBackendEvent();
  await guard.settle(identityOf({ ...event, requestContext: { authorizer: context } }), 0);
  expect(await both()).toEqual([200, 429]);
  await store.owners.erase('acme', { waitSeconds: 0 });
  expect(await both(key((await store.create({ owner: 'acme' })).key))).toEqual([200, 429]);
});

test("a server's refund is in the store once its answer has arrived", async () => {
  const { guard, issued, used } = await setUp({ ...metered(1), usage: { refund: ['5xx'] } });
  const middleware = guard.middleware();
  const url = await start(createServer((req, res) => middleware(req, res, () => res.writeHead(503).end())));
  for (let i = 0; i < 5; i++) {
    expect([(await fetch(url, { headers: key(issued.key) })).status, await used()]).toEqual([503, 0]);
  }
});

test('notices and the log are kept for the test', async () => {
  const { both, notices, log } = await setUp({ ...metered(2), notices: { at: [50, 100] } });
  await both();
  await both();
  expect(notices).toMatchObject([{ percent: 50, owner: 'acme' }, { percent: 100 }]);
  expect(log.map(({ reason, outcome }) => reason ?? outcome)).toEqual([
    'notice',
    'notice',
    'rate_limited',
    'rate_limited',
  ]);
});

test('so is what the guard logs as it starts', async () => {
  const user = { type: 'introspection', url: 'https://id.test/i', clientId: 'api', clientSecret: { env: 'SECRET' } };
  const { log } = await setUp({ authenticators: { user }, protectedResource: { url: 'https://api.test' } });
  expect(log).toMatchObject([{ reason: 'no_authorization_server' }]);
});

test('several run side by side, and one that is stopped says so', async () => {
  const [one, other] = await Promise.all([setUp({}), setUp({})]);
  expect(await other.both(key(one.issued.key))).toEqual([401, 401]);
  await one.stop();
  await one.stop();
  expect([await one.both(), await other.both()]).toEqual([
    [500, 500],
    [200, 200],
  ]);
  await expect(one.store.create({ owner: 'acme' })).rejects.toThrow('was stopped');
});

test.each([{ secretsManager: 'prod/jwt' }, { parameter: '/prod/jwt' }, { env: 'JWT_SECRET' }])(
  'the secret %j is given by the test, and only the requests that need it miss it',
  async (secret) => {
    const [name] = Object.values(secret);
    expect(await (await setUp(jwtWith({ secret }), { secrets: { [name]: SECRET } })).both(bearer())).toEqual([
      200, 200,
    ]);
    const { both } = await setUp(jwtWith({ secret }));
    expect([await both(), await both(bearer())]).toEqual([
      [200, 200],
      [500, 500],
    ]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`{ secrets: { "${name}": '…' } }`)]]);
  },
);

test("the construct's props are taken whole, with a secret in its environment or named by a token", async () => {
  const stack = newStack();
  const infrastructure = { table: Table.fromTableName(stack, 'Table', 'keys'), dashboard: true, memorySize: 1024 };
  const { secretArn } = new Secret(stack, 'Secret');
  const byToken = await setUp(
    { ...infrastructure, ...jwtWith({ secret: { secretsManager: secretArn, field: 'jwt' } }) },
    { secrets: { [secretArn]: JSON.stringify({ jwt: SECRET }) } },
  );
  const byVariable = await setUp({ ...jwtWith({ secret: { env: 'JWT' } }), environment: { JWT: SECRET } });
  expect([await byToken.both(bearer()), await byVariable.both(bearer())].flat()).toEqual([200, 200, 200, 200]);
});

test.each([
  [() => new CfnParameter(newStack(), 'Issuer').valueAsString, /CDK token \$\{Token.*put a plain text/],
  [() => 'https://cognito-idp.eu-west-1.amazonaws.com/pool', /calls no AWS; point its jwksUri/],
])('an issuer that a test cannot reach stops only the requests with a token (%#)', async (issuerOf, message) => {
  const { both, ask } = await setUp(jwtWith({ issuer: issuerOf() }));
  expect([await both(), await both({}), await both(bearer())].flat()).toEqual([200, 200, 401, 401, 500, 500]);
  expect((await ask(bearer())).log).toMatchObject([{ detail: expect.stringMatching(message) }]);
});

test('extensions run in both', async () => {
  const extensions = { after: (request) => (request.header('x-closed') ? { deny: 'closed' } : undefined) };
  const { both, issued } = await setUp({ extensions: 'checks.ts' }, { extensions });
  expect([await both(), await both({ ...key(issued.key), 'x-closed': '1' })].flat()).toEqual([200, 200, 403, 403]);
});

test('a config with mcp has a guard, and its authorizer says why it cannot decide', async () => {
  const { both } = await setUp({ mcp: { path: '/mcp' } });
  expect(await both()).toEqual([500, 200]);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('test this config with guard'));
});

test.each([
  [{ rule: [] }, {}, 'did you mean "rules"'],
  [{ owners: { defaultPlan: 'typo' } }, {}, 'defaultPlan'],
  [{ cache: { keySeconds: 5 } }, {}, 'changeSeconds'],
  ['keygate.json', {}, 'must be an object'],
  [{ extensions: 'checks.ts' }, {}, 'pass its default export'],
  [{}, { extensions: 'checks.ts' }, 'pass its default export'],
  [{ authenticators: { own: { type: 'custom' } } }, {}, 'needs authenticators.own'],
  [{ cache: { memorySeconds: Token.asNumber({ Ref: 'Seconds' }) } }, {}, 'memorySeconds must be known at synth time'],
  [{ rules: [{ path: '/', authorities: Token.asList({ Ref: 'List' }) }] }, {}, 'must be known at synth time'],
  [{ rules: [{ path: Token.asString({ Ref: 'Path' }) }] }, {}, 'must be known at synth time'],
  [{}, { secret: {} }, '"secret" is no option'],
  [{}, { secrets: { jwt: {} } }, 'JSON.stringify an object'],
  [{}, null, 'must be an object'],
])('a bad start gets a clear error (%#)', async (config, options, message) => {
  await expect(startKeygate(config, options)).rejects.toMatchObject({
    name: 'KeygateError',
    message: expect.stringContaining(message),
  });
});

describe('the built entry, in a process of its own', () => {
  const run = (source, env = {}) =>
    launch([tempFile('user.js', `const testing = require(${JSON.stringify(resolve('dist/testing.js'))});${source}`)], {
      env,
    }).ended;

  test('loads one file for those who only build events', async () => {
    const { out } = await run('testing.restEvent(); console.log(Object.keys(require.cache).length - 1);');
    expect(out.trim()).toBe('1');
  });

  test("ignores the user's AWS set-up, sets no variable, prints nothing, and ends even with no stop", async () => {
    const calls = [];
    const env = {
      AWS_ENDPOINT_URL: await serve(({ body, json }) => json(500, calls.push(body))),
      AWS_PROFILE: 'missing',
      AWS_REGION: 'no region',
      AWS_USE_FIPS_ENDPOINT: 'true',
      AWS_LAMBDA_FUNCTION_NAME: 'mine',
      AWS_LAMBDA_INITIALIZATION_TYPE: 'on-demand',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: '',
      KEYGATE_TABLE: 'production',
    };
    const source = `
      const before = JSON.stringify(process.env);
      testing.startKeygate(${JSON.stringify({ ...metered(1), notices: { at: [100] } })}).then(async ({ store, guard }) => {
        const headers = { 'x-api-key': (await store.create({ owner: 'acme' })).key };
        const { identity } = await guard.check(new Request('http://api.test/', { headers }));
        console.log(identity.principal, before === JSON.stringify(process.env));
      });`;
    expect([await run(source, env), calls]).toEqual([{ code: 0, out: 'acme true\n', err: '' }, []]);
  });
});
