import { identityOf, requireAuthority } from '../../../lib/handlers/backend';
import { httpBackendEvent, restBackendEvent } from '../../../lib/tools/testing';

const fixture = (name) => require(`../../events/${name}.json`);

test.each(['backend-rest', 'backend-http-v2'])('identityOf reads %s', (name) => {
  expect(identityOf(fixture(name))).toEqual({
    principal: 'acme',
    authenticator: 'key',
    authorities: ['orders:read', 'a,b'],
    keyId: 'key_0123456789abcdef01234567',
    metadata: { tier: 'gold & co' },
  });
});

test.each([
  fixture('backend-http-v2-no-context'),
  restBackendEvent(),
  httpBackendEvent(),
  { headers: { principal: 'forged' } },
  null,
])('identityOf finds no one where there is no principal (%#)', (event) => {
  expect(identityOf(event)).toBeUndefined();
});

test.each([restBackendEvent, httpBackendEvent])('any text survives the trip through the context', (build) => {
  const identity = {
    principal: 'Zoë & co',
    authenticator: 'key',
    authorities: ['100%', '%2C', 'a,b', 'line\nend\u0085'],
    metadata: { 'a=b': 'c&d+e' },
  };
  expect(identityOf(build({ identity }))).toEqual(identity);
});

test('requireAuthority runs the handler only for a caller with all the authorities', async () => {
  const inner = jest.fn((_event, _context, { principal }) => ({ statusCode: 200, body: principal }));
  const handler = requireAuthority(['a', 'b'], inner);
  const call = (authorities) => handler(restBackendEvent({ identity: { principal: 'acme', authorities } }));
  expect([(await handler(restBackendEvent())).statusCode, (await call(['a'])).statusCode]).toEqual([401, 403]);
  expect(inner).not.toHaveBeenCalled();
  expect(await call(['b', 'a'])).toEqual({ statusCode: 200, body: 'acme' });
});

test('requireAuthority refuses an authority that is undefined', () => {
  expect(() => requireAuthority(undefined, () => {})).toThrow(/takes an authority/);
});
