import { httpEvent, outcomeOf, restEvent, tokenEvent } from '../../../lib/tools/testing';
import { gate, key, keysOf } from '../../support/gate';

const authenticators = { key: keysOf({ user: [] }) };
const rules = [{ path: '/admin', authorities: ['admin'] }, { path: '/**' }];
const request = (path) => restEvent({ path, headers: key('user') });
const resourceFor = async (path) =>
  (await gate({ authenticators }).handler(request(path))).policyDocument.Statement[0].Resource;

test("a client's wildcard and policy variable are not echoed", async () => {
  expect(await resourceFor('/a*/$' + '{aws:username}')).toMatch(/\/prod\/GET\/a\?\/\?\{aws:username\}$/);
});

test('a long ARN is cut to 512 characters', async () => {
  expect(await resourceFor(`/${'a'.repeat(1000)}`)).toMatch(/^(?=.{512}$)arn:.*\/GET\/a+\*$/);
});

test('a refusal is an explicit Deny with its reason and no identity', async () => {
  expect(await gate({ authenticators, rules }).handler(request('/admin'))).toEqual({
    principalId: 'anonymous',
    policyDocument: {
      Version: '2012-10-17',
      Statement: [{ Action: 'execute-api:Invoke', Effect: 'Deny', Resource: '*' }],
    },
    context: { reason: 'missing_authority' },
  });
});

test('a cached HTTP API route gets a Deny in place of a 401', async () => {
  const event = { ...httpEvent({ headers: key('wrong') }), identitySource: ['wrong'] };
  expect(await outcomeOf(gate({ authenticators }).handler, event)).toMatchObject({
    status: 403,
    reason: 'unknown_key',
  });
});

describe('behind a cache that is keyed on the header alone', () => {
  const byHand = () => gate({ authenticators, rules, cache: { attachedByHand: true } }).handler;

  test.each(['/other', '/*****', '/*', `/${'/'.repeat(600)}other`])(
    'the answer for %s does not open /admin',
    async (path) => {
      for (const [handler, event] of [
        [byHand(), request(path)],
        [gate({ authenticators, rules }).handler, tokenEvent('user', { path })],
      ]) {
        const cached = await handler(event);
        for (const later of ['/admin', `/${'/'.repeat(600)}admin`]) {
          expect((await outcomeOf(async () => cached, request(later))).status).toBe(403);
        }
      }
    },
  );

  test('a $default route whose ARN names no path is refused', async () => {
    const event = {
      ...httpEvent({ headers: key('user') }),
      routeArn: 'arn:aws:execute-api:r:1:api/$default/$default',
      identitySource: ['user'],
    };
    expect(await outcomeOf(byHand(), event)).toMatchObject({ status: 403, reason: 'inexact_policy' });
  });
});

describe('an identity too large for the result', () => {
  const groups = Array.from({ length: 900 }, (_, i) => `группа,"${i}"`);
  const large = (identity) =>
    gate(
      { authenticators: { big: { type: 'custom' } }, rules: [{ path: '/**', authorities: [groups.at(-1)] }] },
      { extensions: { authenticators: { big: () => identity } } },
    );

  test.each(['p', '名'.repeat(512)])('is judged whole, and passed on in whole pieces', async (principal) => {
    const { handler } = large({ principal, authorities: groups, metadata: { huge: 'x'.repeat(9000), org: 'acme' } });
    const event = restEvent({ path: `/${'a'.repeat(1000)}` });
    const { identity } = await outcomeOf(handler, event);
    expect(Buffer.byteLength(JSON.stringify(await handler(event)))).toBeLessThanOrEqual(8000);
    expect(identity).toMatchObject({ principal, truncated: true, metadata: { org: 'acme' } });
    expect(identity.authorities[0]).toBe(groups.at(-1));
    expect(identity.authorities.length).toBeGreaterThan(100);
    expect(groups).toEqual(expect.arrayContaining(identity.authorities));
  });

  test('is not marked while it still fits', async () => {
    const { identity } = await large({ principal: 'p', authorities: groups.slice(-250) }).send('GET /');
    expect([identity.truncated, identity.authorities.length]).toEqual([undefined, 250]);
  });
});

test('the metadata usageIdentifierKey feeds a native usage plan', async () => {
  const extensions = {
    authenticators: { own: () => ({ principal: 'p', metadata: { usageIdentifierKey: 'native0000000000000001' } }) },
  };
  const result = await gate({ authenticators: { own: { type: 'custom' } } }, { extensions }).handler(restEvent());
  expect(result.usageIdentifierKey).toBe('native0000000000000001');
});
