import { httpEvent, restEvent } from '../../../lib/tools/testing';
import { shiftableClock } from '../../support/clock';
import { gate, key, keysOf } from '../../support/gate';
import { faultyProxy, secretStore } from '../../support/servers';
import { newTable } from '../../support/table';

const withKey = (options) => ({ authenticators: { key: { type: 'apiKey', ...options } } });

describe.each([restEvent, httpEvent])('reading the credential (%p)', (build) => {
  const { send } = gate(
    { authenticators: { key: keysOf({ good: [] }, { header: 'My-Key', scheme: 'Key', query: 'k' }) } },
    { build },
  );

  test.each([
    ['/', { 'MY-KEY': 'kEy   good ' }, undefined],
    ['/?k=go%6Fd', {}, undefined],
    ['/?k=good', { 'my-key': 'Basic other' }, undefined],
    ['/?k=good', { 'my-key': 'Key wrong' }, 'unknown_key'],
    ['/', { 'my-key': 'Keygood' }, 'missing_credential'],
    ['/', { 'my-key': ' ' }, 'missing_credential'],
    ['/', { 'my-key': 'Key' }, 'empty_credential'],
    ['/', { 'my-key': ['Key good', 'Key good'] }, 'repeated_credential'],
    ['/', { 'my-key': 'Key good', 'My-Key': 'Key good' }, 'repeated_credential'],
    ['/?k=good&k=good', {}, 'repeated_credential'],
  ])('%s with %j: %s', async (path, headers, reason) => {
    expect(await send(`GET ${path}`, headers)).toMatchObject({ status: reason ? 401 : 200, reason });
  });
});

describe('keys in the table', () => {
  test('a key gives its owner, authorities, id and metadata', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme', authorities: ['read'], metadata: { tier: 'gold' } });
    expect((await gate({}, { table }).send('GET /', key(made.key))).identity).toEqual({
      principal: 'acme',
      authenticator: 'key',
      authorities: ['read'],
      keyId: made.id,
      metadata: { tier: 'gold' },
    });
    expect(JSON.parse(table.proxy.calls[0].body)).toMatchObject({ ConsistentRead: true });
    expect(JSON.stringify([table.proxy.calls, await table.items()])).not.toContain(made.key);
  });

  test('known and unknown keys cost one read each, however many calls come at once', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme' });
    const { status } = gate({}, { table });
    for (let round = 0; round < 2; round++) {
      const statuses = await Promise.all(
        [made.key, 'unknown', made.key, 'unknown'].map((value) => status('GET /', key(value))),
      );
      expect(statuses).toEqual([200, 401, 200, 401]);
    }
    expect(table.proxy.count('GetItem')).toBe(2);
  });

  test('a mistyped or oversized key costs no read, nor does a foreign one under issuedOnly', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme', prefix: 'acme_live' });
    const mistyped = made.key.slice(0, -1) + (made.key.endsWith('a') ? 'b' : 'a');
    for (const value of [mistyped, 'x'.repeat(513)]) {
      expect((await gate({}, { table }).send('GET /', key(value))).reason).toBe('malformed_key');
    }
    const strict = gate(withKey({ issuedOnly: true }), { table });
    expect(await strict.status('GET /', key('some-other-format-01'))).toBe(401);
    expect(table.proxy.calls).toEqual([]);
    expect(await strict.status('GET /', key(made.key))).toBe(200);
  });

  test('expiry holds on a cache hit, and a revocation once the entry is old', async () => {
    const table = await newTable();
    const [brief, revoked] = [
      await table.store.create({ owner: 'a', expires: '30s' }),
      await table.store.create({ owner: 'b' }),
    ];
    const { send, status } = gate({ cache: { memorySeconds: 60 } }, { table });
    const advance = shiftableClock();
    expect([await status('GET /', key(brief.key)), await status('GET /', key(revoked.key))]).toEqual([200, 200]);
    await table.store.revoke(revoked.id);
    advance(31);
    expect([(await send('GET /', key(brief.key))).reason, await status('GET /', key(revoked.key))]).toEqual([
      'key_expired',
      200,
    ]);
    advance(30);
    expect((await send('GET /', key(revoked.key))).reason).toBe('key_revoked');
  });

  test('an item with the right id but another hash is not the key', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme' });
    const [item] = await table.items();
    await table.put({ ...item, sha256: { S: item.sha256.S.slice(0, 24).padEnd(64, '0') } });
    expect(await gate({}, { table }).status('GET /', key(made.key))).toBe(401);
  });

  test('a key made with a secret needs it on every request', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme', withSecret: true });
    const { send } = gate(withKey({ secretHeader: 'X-Secret' }), { table });
    const reasonWith = async (secret) => (await send('GET /', { ...key(made.key), 'x-secret': secret })).reason;
    expect([await reasonWith(made.secret), await reasonWith('wrong'), await reasonWith('')]).toEqual([
      undefined,
      'wrong_secret',
      'missing_secret',
    ]);
    expect((await gate({}, { table }).send('GET /', key(made.key))).reason).toBe('secret_header_not_configured');
  });

  test.each([
    [
      ['192.0.2.0/24', '2001:db8::/32', '203.0.113.5'],
      ['192.0.2.255', '::ffff:192.0.2.1', '2001:DB8:0::7', '203.0.113.5'],
      ['192.0.3.0', '2001:db9::', '203.0.113.6', '', 'test-invoke-source-ip'],
    ],
    [['::/0'], ['::1'], ['192.0.2.1']],
  ])('the address list %j goes by the source address alone', async (allowedIps, inside, outside) => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme', allowedIps });
    const { status } = gate({}, { table });
    const headers = { ...key(made.key), 'x-forwarded-for': inside[0] };
    for (const sourceIp of inside) expect(await status('GET /', headers, { sourceIp })).toBe(200);
    for (const sourceIp of outside) expect(await status('GET /', headers, { sourceIp })).toBe(403);
  });

  test('the first source that knows a key decides, even against it', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme' });
    await table.store.disable(made.id);
    const { status } = gate(
      withKey({ sources: [{ type: 'table' }, ...keysOf({ [made.key]: [], fixed: [] }).sources] }),
      { table },
    );
    expect([await status('GET /', key(made.key)), await status('GET /', key('fixed'))]).toEqual([401, 200]);
  });
});

describe('keys in a secret', () => {
  const list = (value) => JSON.stringify([{ key: value, owner: 'partner', authorities: ['x'] }]);
  const from = (reference) => withKey({ sources: [{ type: 'secret', from: reference }] });

  test.each([{ secretsManager: 'keys' }, { parameter: 'keys' }, { env: 'keys' }])(
    '%j is read again once it is rotated',
    async (reference) => {
      const secrets = reference.env ? process.env : {};
      secrets.keys = list('old');
      const { status } = gate(from(reference), { secretsUrl: await secretStore(secrets) });
      const advance = shiftableClock();
      expect(await status('GET /', key('old'))).toBe(200);
      secrets.keys = list('new');
      expect(await status('GET /', key('new'))).toBe(401);
      advance(5);
      expect([await status('GET /', key('old')), await status('GET /', key('new'))]).toEqual([401, 200]);
    },
  );

  test('an ARN is read in its own region, and a parameter is decrypted', async () => {
    const arn = 'arn:aws:ssm:eu-north-1:111122223333:parameter/keys';
    const proxy = await faultyProxy(await secretStore({ [arn]: list('k') }));
    expect(await gate(from({ parameter: arn }), { secretsUrl: proxy.url }).status('GET /', key('k'))).toBe(200);
    expect(proxy.calls).toMatchObject([
      {
        headers: { authorization: expect.stringContaining('/eu-north-1/ssm/') },
        body: expect.stringContaining('"WithDecryption":true'),
      },
    ]);
  });

  test.each(['hunter2', '[{"key":"hunter2"}]', '[{"key":"hunter2","owner":"a","expires":"2020-01-01"}]', undefined])(
    '%s is a 500 that does not quote it',
    async (keys) => {
      const { status, log } = gate(from({ secretsManager: 'keys' }), { secretsUrl: await secretStore({ keys }) });
      expect(await status('GET /', key('hunter2'))).toBe(500);
      expect(log[0].detail).toContain('secret keys');
      expect(JSON.stringify(log)).not.toContain('hunter2');
    },
  );
});
