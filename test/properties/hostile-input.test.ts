import fc from 'fast-check';
import { canonicalName, parseName } from '../../lib/base/distinguished-name';
import { createAuthorizer } from '../../lib/handlers/authorizer';
import { httpEvent, outcomeOf, restEvent, tokenEvent } from '../../lib/tools/testing';
import { bearer, gate, key, keysOf } from '../support/gate';
import { certificate } from '../support/identity/certificates';
import { fakeProvider } from '../support/identity/provider';
import { FAULTS } from '../support/servers';
import { all, newTable } from '../support/table';
import { anyText, damaged, runs } from './arbitraries';

const encode = (value) => Buffer.from(JSON.stringify(value) ?? '').toString('base64url');
const failureOf = async (attempt) =>
  (async () => attempt())().then(
    () => undefined,
    (error) => error,
  );

/** A few random edits to a text. */
const edited = (text, piece = anyText) =>
  fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(3), piece), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce((rest, [at, length, insert]) => rest.slice(0, at) + insert + rest.slice(at + length), text),
    );

test('no event without a credential is allowed, or meets a bug', async () => {
  const authenticators = {
    key: keysOf({ 'the-one-good-key': [] }, { query: 'k' }),
    cert: { type: 'clientCertificate' },
  };
  const { handler, log } = gate({ authenticators, rules: [{ path: '/admin', access: 'deny' }, { path: '/**' }] });
  const options = { path: '/a?k=wrong', headers: key('wrong'), certificatePem: 'junk' };
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(fc.anything(), ...[restEvent(options), httpEvent(options), tokenEvent('wrong')].map(damaged)),
      async (event) => {
        expect(JSON.stringify(await handler(event).catch(() => 'thrown'))).not.toContain('"Allow"');
      },
    ),
    runs(2000),
  );
  expect(log.filter(({ reason }) => reason === 'internal_error')).toEqual([]);
});

test('no token that the issuer did not sign gets anything but a 401', async () => {
  const provider = await fakeProvider();
  const { status } = gate({ authenticators: { user: provider.jwt() } });
  const [header, claims, signature] = (await provider.token()).split('.');
  const decode = (part) => JSON.parse(Buffer.from(part, 'base64url'));
  const tokens = fc.oneof(
    anyText,
    edited(`${header}.${claims}`).map((start) => `${start}.${signature}`),
    damaged({ ...decode(header), crit: ['b64'], b64: false, jku: 'x' }).map(
      (junk) => `${encode(junk)}.${claims}.${signature}`,
    ),
    damaged(decode(claims)).map((junk) => `${header}.${encode(junk)}.${signature}`),
    fc
      .tuple(fc.constantFrom('RS256', 'PS256', 'ES256', 'EdDSA', 'HS256', 'none'), fc.uint8Array())
      .map(([alg, bytes]) => `${encode({ alg })}.${claims}.${Buffer.from(bytes).toString('base64url')}`),
  );
  await fc.assert(
    fc.asyncProperty(tokens, async (token) => {
      fc.pre(token.trim() !== `${header}.${claims}.${signature}`);
      expect(await status('GET /', bearer(token))).toBe(401);
    }),
    runs(1500),
  );
});

test('no claims, however odd, that the issuer does sign cause a fault or an invalid result', async () => {
  const provider = await fakeProvider();
  const { handler, log } = gate({
    authenticators: { user: provider.introspection({ metadataFrom: ['org'] }) },
    cache: { memorySeconds: 0 },
  });
  const claims = {
    sub: 'x',
    client_id: 'c',
    scope: 'a',
    roles: ['b'],
    org: 'acme',
    exp: 4e9,
    nbf: 0,
    token_type: 'Bearer',
  };
  await fc.assert(
    fc.asyncProperty(damaged(claims), async (junk) => {
      provider.opaque.token = { ...junk, active: true };
      const { status, context } = await outcomeOf(handler, restEvent({ headers: bearer('token') }));
      expect([200, 401]).toContain(status);
      expect(Object.values(context).filter((value) => typeof value !== 'string')).toEqual([]);
    }),
    runs(300),
  );
  expect(log.filter(({ outcome }) => outcome === 'fault')).toEqual([]);
});

test('a certificate passes for its own subject, and never for another', async () => {
  const value = fc
    .array(fc.constantFrom('admin', 'O=Acme', 'CN=', ',', '+', '"', '\\', '=', '\n', '#', 'é', ', '), {
      minLength: 1,
      maxLength: 5,
    })
    .map((parts) => parts.join(''));
  await fc.assert(
    fc.asyncProperty(value, async (name) => {
      const subject = `CN=${Buffer.from(name).toString('hex').replace(/../g, '\\$&')}`;
      const clients = [
        { subject: 'CN=admin, O=Acme', principal: 'admin' },
        { subject, principal: 'itself' },
      ];
      const certificatePem = certificate(`/CN=${name.replace(/[\\+]/g, '\\$&')}`).pem;
      const { identity } = await gate({ authenticators: { cert: { type: 'clientCertificate', clients } } }).send(
        'GET /',
        {},
        { certificatePem },
      );
      expect(identity.principal).toBe('itself');
    }),
    runs(60),
  );
});

test('any text is a name or none, whatever the order of its attributes', () => {
  fc.assert(
    fc.property(fc.oneof(anyText, edited('CN=a\\, b, O="c, d"+OU=\\C3\\A9')), (text) => {
      const attributes = parseName(text) ?? [];
      expect(canonicalName(attributes.toReversed())).toBe(canonicalName(attributes));
    }),
    runs(1000),
  );
});

test('any config is refused with a KeygateError, or lets no stranger in', async () => {
  jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  const config = {
    authenticators: {
      key: keysOf({ good: ['a'] }, { scheme: 'Key' }),
      cert: { type: 'clientCertificate', clients: [{ subject: 'CN=a' }] },
      user: { type: 'jwt', issuer: 'app', audience: 'api', secret: { env: 'S' }, metadataFrom: { a: ['b'] } },
    },
    rules: [
      {
        path: ['/t/{id}/**'],
        methods: ['GET'],
        allOf: ['key', 'cert'],
        authorities: ['a'],
        pathMatches: { id: 'principal' },
      },
      { path: '/**', anyOf: ['user'] },
    ],
    roles: { a: ['b'] },
    plans: { free: [{ requests: 1, per: 'day' }] },
    cache: { memorySeconds: 1 },
    cors: { allowOrigin: '*' },
  };
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.anything(), { arbitrary: damaged(config), weight: 5 }), async (junk) => {
      const error = await failureOf(() => createAuthorizer(junk));
      if (error) expect(error).toMatchObject({ name: 'KeygateError', code: 'invalid_config' });
      else expect([401, 403]).toContain((await outcomeOf(createAuthorizer(junk), restEvent({ path: '/t/1' }))).status);
    }),
    runs(1500),
  );
});

test('any import file is taken or refused with a KeygateError, and no message holds its key', async () => {
  const { store } = await newTable();
  await store.create({ owner: 'acme', metadata: { a: 'b' } });
  const [line] = await all(store.export());
  const secret = 'Zq7Xw9Kp2Lm4Vb8Nc6Rt';
  const noise = fc.oneof(fc.constantFrom(',', '"', "'", '\n', '\r', ';', '\t', '\0', '{', ''), anyText);
  const aws = { items: [{ value: secret, name: 'a', enabled: true, createdDate: 1_700_000_000, tags: { a: 'b' } }] };
  const files = fc.oneof(
    fc.uint8Array(),
    edited(`name,usageplanids,key,expires,enabled,allowed ips\na,'p,q',${secret},2099-01-01,true,::1\n`, noise),
    edited(JSON.stringify(aws), noise),
    fc.oneof(damaged(aws), damaged(JSON.parse(line))).map((junk) => JSON.stringify(junk) ?? ''),
  );
  await fc.assert(
    fc.asyncProperty(files, async (content) => {
      const said = [];
      const error = await failureOf(() =>
        store.import(Buffer.from(content), { dryRun: true, onWarning: (text) => said.push(text) }),
      );
      if (error) expect(error).toMatchObject({ name: 'KeygateError', code: 'invalid_file' });
      expect([...said, error?.stack].join()).not.toMatch(new RegExp(`${secret.slice(0, 8)}|${secret.slice(-8)}`));
    }),
    runs(1000),
  );
});

test('no credential shows in a result, an error, the log or a call to the table', async () => {
  const [table, provider] = [await newTable(), await fakeProvider()];
  const made = await table.store.create({ owner: 'acme', withSecret: true });
  const authenticators = {
    key: { type: 'apiKey', query: 'key', secretHeader: 'x-secret' },
    user: provider.jwt(),
    opaque: provider.introspection(),
  };
  const rules = [{ path: '/admin/**', authorities: ['admin'] }, { path: '/**' }];
  const credential = fc.oneof(
    fc.constantFrom(made.key, made.secret, await provider.token(), await provider.token({ aud: 'x' })),
    fc.stringMatching(/^[A-Za-z0-9]{20,40}$/),
  );
  const place = fc.constantFrom(
    (text) => ({ headers: key(text) }),
    (text) => ({ headers: bearer(text) }),
    (text) => ({ headers: { ...key(made.key), 'x-secret': text } }),
    (text) => ({ query: `?key=${text}` }),
  );
  await fc.assert(
    fc.asyncProperty(
      credential,
      place,
      fc.constantFrom('/', '/admin/'),
      fc.boolean(),
      async (text, put, folder, isDown) => {
        const echo = ({ json, body, incoming }) =>
          json(400, { __type: 'Echo', message: body, error: incoming.headers });
        table.proxy.fault = isDown ? FAULTS['a reply that is no JSON'] : undefined;
        provider.proxy.fault = isDown ? echo : undefined;
        table.proxy.calls.length = 0;
        const { handler, log } = gate({ authenticators, rules, logAllowed: true }, { table });
        const { headers, query = '' } = put(text);
        const answer = await handler(restEvent({ path: folder + text + query, headers })).catch((error) => error.stack);
        // The policy has to name the path, into which this caller has put its credential.
        const output = JSON.stringify([answer.context ?? answer, answer.principalId, log, table.proxy.calls]);
        for (const hidden of [text, made.key]) expect(output).not.toContain(hidden);
      },
    ),
    runs(200),
  );
});
