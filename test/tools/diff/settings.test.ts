import { affectsAccess } from '../../../lib/tools/diff/billing-changes';
import { compareConfigs } from '../../../lib/tools/diff/compare';
import { createKeyComparer } from '../../../lib/tools/diff/key-changes';
import { sideOf } from '../../support/cli/diff';

const compare = (old, next) => compareConfigs(sideOf(old), sideOf(next));
function changesOf(old, next) {
  const { routes, settings } = compare(old, next);
  return [...new Set([...routes, ...settings].map(({ change }) => change))];
}
const only = (config) => ({ authenticators: { one: config } });
const jwt = (more = {}) => only({ type: 'jwt', issuer: 'https://a.example', audience: 'api', ...more });
const keys = (more = {}) => only({ type: 'apiKey', ...more });
const listed = (...entries) => ({
  type: 'static',
  keys: entries.map(([digit, more]) => ({ sha256: digit.repeat(64), owner: 'acme', ...more })),
});
const certificates = (more = {}) => only({ type: 'clientCertificate', ...more });
const TABLE = { type: 'table' };
const [billing, shop] = [{ subject: 'CN=billing' }, { subject: 'CN=shop' }];
const ruled = { rules: [{ path: '/a/**' }] };
const free = (requests) => ({ plans: { free: [{ requests, per: 'day' }] } });
const flexible = { owners: {}, plans: { free: [{ requests: 1, per: 'day', overage: 'credits' }] } };

test.each([
  ['report mode', {}, { mode: 'report' }],
  ['cors', {}, { cors: { allowOrigin: '*' } }],
  [
    'an origin',
    { cors: { allowOrigin: 'https://a.example' } },
    { cors: { allowOrigin: ['https://a.example', 'https://b.example'] } },
  ],
  ['an issuer', jwt(), jwt({ issuer: ['https://a.example', 'https://b.example'] })],
  ['any audience', jwt(), jwt({ audience: null })],
  ['a claim less', jwt({ claims: { token_use: 'access' } }), jwt()],
  ['more algorithms', jwt({ algorithms: ['RS256'] }), jwt()],
  ['more claims as authorities', jwt({ authoritiesFrom: ['scope'] }), jwt()],
  ['a cookie', jwt(), jwt({ cookie: 'session' })],
  ['an authenticator', keys(), { authenticators: { ...keys().authenticators, two: jwt().authenticators.one } }],
  ['a static key', keys({ sources: [listed(['a']), TABLE] }), keys({ sources: [listed(['a'], ['b']), TABLE] })],
  [
    "a static key's authority",
    keys({ sources: [listed(['a'])] }),
    keys({ sources: [listed(['a', { authorities: ['admin'] }])] }),
  ],
  ['a source', keys(), keys({ sources: [TABLE, { type: 'secret', from: { parameter: '/keys' } }] })],
  ['keys from elsewhere', keys({ issuedOnly: true }), keys()],
  ['a client', certificates({ clients: [billing] }), certificates({ clients: [shop, billing] })],
  ['any client', certificates({ clients: [billing] }), certificates()],
  ['a revocation less', certificates({ revoked: ['a'.repeat(64)] }), certificates()],
  ['no owners', { owners: {} }, {}],
  ['overage', { ...free(1), owners: {} }, flexible],
  ['a refund', { ...free(1), usage: { refund: [500] } }, { ...free(1), usage: { refund: ['5xx'] } }],
  ['receipts', free(1), { ...free(1), usage: { receipts: true } }],
  ['a higher limit', free(1), free(2)],
  ['no default plan', { ...free(1), owners: { defaultPlan: 'free' } }, { ...free(1), owners: {} }],
  ['a lower cost', { ...free(1), rules: [{ path: '/**' }] }, { ...free(1), rules: [{ path: '/**', cost: 0 }] }],
  ['a longer cache', {}, { cache: { gatewaySeconds: 60 } }],
  ['stale keys', {}, { cache: { staleOnErrorSeconds: 60 } }],
  ['encoded slashes', ruled, { ...ruled, pathMayContain: ['/'] }],
  ['any letter case', ruled, { ...ruled, ignorePathCase: true }],
])('%s is wider, and the way back narrower', (_, old, next) => {
  expect([changesOf(old, next), changesOf(next, old)]).toEqual([['wider'], ['narrower']]);
});

test.each([
  ['other signing keys', jwt(), jwt({ jwksUri: 'https://b.example/keys' })],
  ['another issuer', jwt(), jwt({ issuer: 'https://b.example' })],
  ['another principal', jwt(), jwt({ principalFrom: ['email'] })],
  ['another type', jwt(), keys()],
  ['another header', keys(), keys({ header: 'x-token' })],
  ["a static key's owner", keys({ sources: [listed(['a'])] }), keys({ sources: [listed(['a', { owner: 'root' }])] })],
  [
    'a list ahead of the table that may have revoked its key',
    keys({ sources: [TABLE, listed(['a'])] }),
    keys({ sources: [listed(['a']), TABLE] }),
  ],
  [
    'a client that no longer hides a stronger one',
    certificates({ clients: [{ sha256: 'a'.repeat(64) }, { ...billing, authorities: ['admin'] }] }),
    certificates({ clients: [{ ...billing, authorities: ['admin'] }] }),
  ],
  [
    'capitals where case stops counting',
    { rules: [{ path: '/A', access: 'deny' }, { path: '/**' }] },
    { rules: [{ path: '/A', access: 'deny' }, { path: '/**' }], ignorePathCase: true },
  ],
])('%s cannot pass for a narrowing', (_, old, next) => {
  expect(changesOf(old, next)).toContain('other');
});

test.each([
  [
    'defaults spelt out',
    {},
    {
      authenticators: { key: { type: 'apiKey', header: 'X-API-Key', sources: [TABLE] } },
      rules: [{ path: '/{*rest}', anyOf: ['key'] }],
      mode: 'enforce',
    },
  ],
  ['a renamed authenticator', {}, keys()],
  ['a list of one', jwt(), jwt({ issuer: ['https://a.example'], audience: ['api'], scheme: 'bearer' })],
  ['reordered lists', keys({ sources: [listed(['a'], ['b'])] }), keys({ sources: [listed(['B'], ['a'])] })],
  ['reordered clients', certificates({ clients: [billing, shop] }), certificates({ clients: [shop, billing] })],
  [
    'how refusals look',
    {},
    { logAllowed: true, responses: { forbidden: { status: 404 } }, rules: [{ path: '/**', failureStatus: 403 }] },
  ],
  ['deny and no rule', { rules: [{ path: '/a' }] }, { rules: [{ path: '/a' }, { path: '/**', access: 'deny' }] }],
  [
    'a split rule',
    { rules: [{ path: '/a/**' }] },
    { rules: [{ path: '/a' }, { path: '/a/?' }, { path: '/a/??*', methods: ['GET'] }, { path: '/a/*/**' }] },
  ],
  [
    'a role spelt out',
    { rules: [{ path: '/a', authorities: ['r'] }], roles: { boss: ['r'] } },
    { rules: [{ path: '/a', anyAuthority: ['boss', 'r'] }] },
  ],
  [
    'a renamed variable',
    { rules: [{ path: '/u/{a}', pathMatches: { a: 'principal' } }] },
    { rules: [{ path: '/u/{b}', pathMatches: { b: 'principal' } }] },
  ],
  [
    'an issuer that no rule asks',
    { ...jwt(), rules: [{ path: '/**', access: 'public' }] },
    { ...jwt({ audience: null }), rules: [{ path: '/**', access: 'public' }] },
  ],
])('%s is no change', (_, old, next) => {
  expect([changesOf(old, next), changesOf(next, old)]).toEqual([[], []]);
});

test('a variable that moves is a change, also inside a segment', () => {
  const bound = (path) => ({ rules: [{ path, pathMatches: { id: 'principal' } }] });
  expect(compare(bound('/{id}/{b}'), bound('/{b}/{id}')).routes).toMatchObject([{ path: '/x/y', change: 'other' }]);
  expect(changesOf(bound('/{id}-{b}'), bound('/{b}-{id}'))).toContain('other');
});

test("a setting's example is a request that it bears on", () => {
  const rules = [{ path: '/', access: 'public' }, { path: '/café 1/**' }, { path: '/**', access: 'public' }];
  expect(
    compare({ rules }, { rules, mode: 'report', cors: { allowOrigin: '*' }, pathMayContain: [';'] }).routes,
  ).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ setting: 'mode', method: 'GET', path: '/caf%C3%A9%201' }),
      expect.objectContaining({ setting: 'cors', method: 'OPTIONS', path: '/caf%C3%A9%201' }),
      expect.objectContaining({ setting: 'pathMayContain', path: expect.stringContaining(';') }),
    ]),
  );
});

test('patterns that overlap in too many ways are owned up to', () => {
  const around = (letters, access) => ({ rules: [{ path: `/*${[...letters].join('*')}*`, access }] });
  expect(compare(around('abcdefghijkl', 'public'), around('mnopqrstuvwx', 'optional')).settings).toMatchObject([
    { change: 'other', after: expect.stringContaining('too many ways') },
  ]);
});

test.each([
  ['the table goes', {}, {}, keys({ sources: [listed(['a'])] }), 'loses'],
  ['its plan goes', { plan: 'free' }, free(1), {}, 'loses'],
  ['its secret gets a header', { hasSecret: true }, {}, keys({ secretHeader: 'x-secret' }), 'gains'],
  ['report mode', {}, { rules: [{ path: '/**', authorities: ['admin'] }] }, { mode: 'report' }, 'gains'],
  [
    'its metadata opens a path',
    { metadata: { org: 'o 1' } },
    ruled,
    { rules: [...ruled.rules, { path: '/orgs/{org}', pathMatches: { org: 'metadata.org' } }] },
    'gains',
  ],
])('a key is affected when %s', (_, fields, old, next, verb) => {
  const change = createKeyComparer(
    sideOf(old),
    sideOf(next),
  )({ id: 'k', owner: 'acme', authorities: [], metadata: {}, hasSecret: false, ...fields });
  expect(change).toMatchObject({ gains: [], loses: [], [verb]: [expect.objectContaining({ method: 'GET' })] });
});

test('leases and notices are reported, and the same said in other words is not', () => {
  const old = { ...flexible, usage: { refund: ['5xx'] }, notices: { at: [80, 100] } };
  const same = { ...flexible, usage: { refund: [503, '5xx'], leaseAbove: 300 }, notices: { at: [100, 80] } };
  const next = { ...old, usage: { ...old.usage, leaseAbove: 0 }, notices: { at: [90], creditsBelow: 5 } };
  expect(changesOf(old, same)).toEqual([]);
  expect(compare(old, next).settings.map(({ setting, after }) => `${setting} ${after}`)).toEqual([
    'usage.leaseAbove 0',
    'notices.at 90',
    'notices.creditsBelow 5',
  ]);
  expect(compare(old, next).settings.some(affectsAccess)).toBe(false);
});

test('overage lets a key make a request that costs more than its limit', () => {
  const rules = [{ path: '/big', cost: 5 }, { path: '/**' }];
  const compareKey = createKeyComparer(sideOf({ ...free(1), owners: {}, rules }), sideOf({ ...flexible, rules }));
  const key = { id: 'k', owner: 'acme', authorities: [], metadata: {}, hasSecret: false };
  expect(compareKey({ ...key, plan: 'free' })).toMatchObject({ gains: [{ path: '/big' }], loses: [] });
  expect(compareKey(key)).toBeUndefined();
});

describe('a thousand rules take a few seconds', () => {
  const KINDS = {
    services: (i) => [`/service${i}/**`, `/service${i}/{id}/items`][i % 2],
    globs: (i) => [`/files/*.type${i}`, `/v?/thing${i}-*/**`][i % 2],
    crossing: (i) => [`/a${i}/**`, `/**/b${i}`][i % 2],
  };
  test.each(Object.keys(KINDS))('%s', (kind) => {
    const rules = (shift) =>
      Array.from({ length: 1000 }, (_, i) => ({
        path: KINDS[kind](i),
        authorities: [`a${i % 10 === 0 ? i + shift : i}`],
      }));
    const [old, next] = [
      sideOf({ rules: rules(0) }),
      sideOf({ rules: kind === 'crossing' ? rules(1) : rules(1).reverse() }),
    ];
    const started = process.cpuUsage();
    const { routes, settings } = compareConfigs(old, next);
    expect([routes.length, settings]).toEqual([100, []]);
    expect(process.cpuUsage(started).user / 1e6).toBeLessThan(15);
  });
});

test('where every pair of rules differs, the list is cut short for each kind, and says so', () => {
  const rules = Array.from({ length: 200 }, (_, i) => ({
    path: [`/a${i}/**`, `/**/b${i}`][i % 2],
    access: ['deny', 'public'][i % 2],
  }));
  const { routes, settings } = compare({ rules }, { rules: rules.toReversed() });
  expect([routes.length, settings.map(({ change }) => change)]).toEqual([8000, ['wider', 'narrower']]);
});

test('another source of owners is a change with no direction', () => {
  expect(compare({ owners: {} }, { owners: { ownerFrom: 'metadata.org' } }).settings).toMatchObject([
    { setting: 'owners.ownerFrom', change: 'other', after: 'metadata.org' },
  ]);
});
