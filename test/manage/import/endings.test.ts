import { gate, key } from '../../support/gate';
import { importedKey, importInto, refusalOf } from '../../support/import';

const [A, B] = [1, 2].map(importedKey);
const PAST = '2020-03-01 10:00:00.123456+00';

test.each([
  ['revoked', 'f', 't', 'revoked'],
  ['isRevoked', 'False', 'True', 'revoked'],
  ['revoked_at', 'NULL', PAST, 'revoked'],
  ['Revoked On', '', '2020-03-01', 'revoked'],
  ['deleted_at', '\\N', '2020-03-01 10:00:00 UTC', 'revoked'],
  ['deletedAt', '0', '1583056800000', 'revoked'],
  ['date_deleted', 'None', '1583056800', 'revoked'],
  ['discarded_at', 'infinity', PAST, 'revoked'],
  ['disabled', '0', '1', 'disabled'],
  ['disabled', 'enabled', 'disabled', 'disabled'],
  ['suspended_at', '', PAST, 'disabled'],
  ['IS_ACTIVE', '1.0', '0.0', 'disabled'],
  ['status', 'ACTIVE', 'Suspended', 'disabled'],
  ['state', 'enabled', 'deleted', 'revoked'],
  ['key_status', 'valid', 'expired', 'expired'],
  ['is_expired', 'no', 'yes', 'expired'],
  ['valid_until', 'infinity', '-infinity', 'expired'],
  ['expiry_time', '9999-12-31 23:59:59.999999', PAST, 'expired'],
  ['expiredAt', '253402300799', '1583056800000000', 'expired'],
  ['ttl', '4076265600', '1583056800', 'expired'],
  ['Not After', '2099-03-01 10:00:00 +0000 UTC', 'Sun Mar 01 2020 10:00:00 GMT+0100 (CET)', 'expired'],
])('%s: %j works, and %j does not', async (title, working, ended, status) => {
  const table = await importInto(`key,owner,${title}\n${A},a,${working}\n${B},b,${ended}\n`);
  expect([(await table.show(1)).status, (await table.show(2)).status, table.warnings]).toEqual(['active', status, []]);
  const api = gate({}, { table });
  expect([await api.status('GET /', key(A)), await api.status('GET /', key(B))]).toEqual([200, 401]);
});

test('where columns disagree, the strictest state and the earliest end count', async () => {
  const { show } = await importInto(
    `key,owner,revoked_at,is_active,status,expires,valid_until\n${A},a,,f,active,2099-01-01,2098-01-01\n${B},b,${PAST},t,active,,`,
  );
  expect([await show(1), await show(2)]).toMatchObject([
    { status: 'disabled', expiresAt: '2098-01-01T00:00:00.000Z' },
    { status: 'revoked' },
  ]);
});

test.each([
  ['retired_on', '2020-03-01', '--column retired_on=disabled'],
  ['lockedUntil', '2099-03-01', '--column lockedUntil=disabled'],
  ['Good Through', '2020-03-01', "--column 'Good Through=expires'"],
  ['subscription_cancelled_at', '', '--column subscription_cancelled_at=disabled'],
  ['account_status', 'active', '--column account_status=status'],
  ['valid_from', '2099-03-01', 'does not work yet.*--column valid_from=ignore'],
  ['revoked_by', 'sam', 'line 2: .*--column revoked_by=ignore'],
  ['expire_by', '2020-03-01', '--column expire_by=expires'],
  ['expiresBy', '2020-03-01', '--column expiresBy=expires'],
  ['use_by', '2020-03-01', '--column use_by=expires'],
  ['expired_by', 'sam', 'line 2: .*--column expired_by=ignore'],
  ['phase', 'revoked', 'line 2: .*--column phase=status'],
  ['phase', `new\n${A},a,revoked`, 'line 3: .*--column phase=status'],
  ['labels', '"{beta,banned}"', '--column labels=ignore'],
  ['extra', '"{""revokedAt"":1}"', '--column extra=ignore'],
  ['', 'revoked', 'number 3'],
  ['status', 'pending', 'line 2: .*--column status=ignore'],
  ['status', '0', '--column status=enabled if 1 does, or --column status=disabled if 0 does'],
  ['revoked_at', '2099-03-01', 'in the future; pass --column revoked_at=expires'],
  ['deleted_at', '0000-00-00 00:00:00', 'zero date'],
  ['deleted_at', '1970-01-01 00:00:00', 'zero date'],
  ['expires_at', '0', 'zero date'],
  ['expires_at', '0001-01-01T00:00:00Z', 'zero date'],
  ['ttl', '3600', 'not a date.*--column ttl=ignore'],
])('%s with %j is not guessed at', async (title, cell, message) => {
  expect(await refusalOf(`key,owner,${title}\n${A},a,${cell}\n`)).toMatch(new RegExp(message));
});

test('a doubtful column is read or passed over as the user says', async () => {
  const columns = { retired_on: 'revoked', 'Account Status': 'ignore', state: 'meta' };
  const file = `key,owner,retired_on,account_status,state\n${A},a,,closed,CA\n${B},b,2020-03-01,open,NULL`;
  const { show, warnings } = await importInto(file, { columns });
  expect([await show(1), await show(2), warnings]).toMatchObject([
    { status: 'active', metadata: { state: 'CA' } },
    { status: 'revoked' },
    [],
  ]);
});

test('titles that only sound like an end are ignored with a warning', async () => {
  const file = `key,owner,revoked,revoked_by,last_active_at,activity,expiry_note\n${A},a,f,,${PAST},3,yearly\n${B},b,t,sam,,0,`;
  expect((await importInto(file)).warnings).toEqual([
    'Ignored the unknown columns "revoked_by", "last_active_at", "activity", "expiry_note".',
  ]);
});

test('a remark on an expiry does no harm beside a time that has passed', async () => {
  const { show } = await importInto(`key,owner,expires_at,expired_by\n${A},a,${PAST},sam\n${B},b,,`);
  expect([(await show(1)).status, (await show(2)).status]).toEqual(['expired', 'active']);
});

test('an empty state and a short row are pointed out, and a row that may be cut short is refused', async () => {
  expect((await importInto(`key,owner,is_active,expires\n${A},a,NULL\n${B},b,t,`)).warnings).toEqual([
    expect.stringContaining('line 2 stop before'),
    expect.stringContaining('1 of the keys have nothing in "is_active"'),
  ]);
  expect(await refusalOf(`key,owner,revoked_at\n${A},a,\n${B},b`)).toContain(
    'line 3: the row stops before "revoked_at"',
  );
});

describe('a later import', () => {
  const fileWith = (status, expires = '') => `key,owner,status,expires\n${A},a,${status},${expires}`;

  test.each(['disabled', 'expired', 'revoked'])('ends a key that is now %s, once', async (status) => {
    const { run, show } = await importInto(fileWith('active'));
    expect([await run(fileWith(status)), await run(fileWith(status))]).toMatchObject([
      { imported: 1 },
      { imported: 0 },
    ]);
    expect((await show(1)).status).toBe(status);
    await run(fileWith('active'));
    expect((await show(1)).status).toBe(status === 'revoked' ? 'revoked' : 'active');
  });

  test('revokes a key that was changed by hand, and names its successor', async () => {
    const { run, show, store, warnings } = await importInto(fileWith('active'));
    await store.update(A, { owner: 'renamed' });
    const successor = await store.rotate(A);
    await run(fileWith('revoked'));
    expect(await show(1)).toMatchObject({ status: 'revoked', owner: 'renamed' });
    expect(warnings).toEqual([expect.stringContaining(`run \`keygate keys revoke ${successor.id}\`.`)]);
  });

  test.each([
    ['2020-01-01', 'keys disable key_'],
    ['2099-01-01', '--expires 2099-01-01T00:00:00.000Z'],
  ])('gives the command for an expiry of %s that a change by hand keeps out', async (expires, command) => {
    const { run, store, warnings } = await importInto(fileWith('active'));
    await store.update(A, { name: 'by hand' });
    expect((await run(fileWith('active', expires), { dryRun: true })).statuses).toMatchObject({ active: 1 });
    expect(warnings.at(-1)).toContain(command);
  });
});
