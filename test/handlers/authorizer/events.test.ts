import { GatewayEvent } from '../../../lib/handlers/authorizer/read-event';
import { httpEvent, outcomeOf, restEvent, tokenEvent, webSocketEvent } from '../../../lib/tools/testing';
import { gate, keysOf } from '../../support/gate';

const KEY = 'fixture-key-0000000001';
const fixture = (name) => require(`../../events/${name}.json`);
const rules = [{ path: ['/orders/42', '/$connect'], methods: ['GET'] }];

describe.each([
  'rest-request',
  'rest-console-test',
  'rest-token',
  'http-v1',
  'http-v2-default-route',
  'websocket-connect',
])('%s', (name) => {
  test('is matched without its stage or base path, and allowed with its key', async () => {
    const event = fixture(name);
    const result = await gate({ authenticators: { key: keysOf({ [KEY]: ['read'] }) }, rules }).handler(event);
    expect(result.policyDocument.Statement).toEqual([
      { Action: 'execute-api:Invoke', Effect: 'Allow', Resource: event.methodArn ?? event.routeArn },
    ]);
    expect(result.context).toMatchObject({ authenticator: 'key', authorities: 'read' });
  });

  test('gets the 401 of its kind of API for an unknown key', async () => {
    const answer = gate({ authenticators: { key: keysOf({ other: [] }) }, rules }).handler(fixture(name));
    if (name.startsWith('http')) expect(await answer).toEqual({ errorMessage: 'Unauthorized' });
    else await expect(answer).rejects.toThrow(/^Unauthorized$/);
  });
});

test.each([
  ['dev', '/dev/orders', '/orders'],
  ['dev', '/dev', '/'],
  ['dev', '/dev/dev/a', '/dev/a'],
  ['dev', '/devices', '/devices'],
  ['$default', '/$default/a', '/$default/a'],
])('on stage %s, rawPath %s is %s', (stage, rawPath, expected) => {
  expect(new GatewayEvent({ ...httpEvent({ stage }), rawPath }, []).rawPath).toBe(expected);
});

test.each([
  undefined,
  'text',
  [],
  { type: 'REQUEST' },
  { ...restEvent(), methodArn: 'arn:aws:s3:::bucket/prod/GET/' },
  { ...restEvent(), methodArn: 'arn:aws:execute-api:r:1:api' },
  { ...fixture('http-v1'), methodArn: 'arn:aws:execute-api:r:1:api/live/$default' },
  { ...httpEvent(), rawPath: undefined },
  fixture('backend-rest'),
])('what is no authorizer event is a fault, even where all is public (%#)', async (event) => {
  await expect(gate({ rules: [{ path: '/**', access: 'public' }] }).handler(event)).rejects.toThrow(/malformed_event/);
});

test.each([
  ['/shop/open/a%20b', '/open/a b', 200],
  ['/shop/open%2Fa', '/open/a', 403],
  ['/admin/../open/a', '/open/a', 403],
  ['/shop/%256Fpen/a', '/%6Fpen/a', 401],
])('%s is judged as it was sent, even if AWS puts %s in the ARN', async (path, inArn, status) => {
  const { handler } = gate({ rules: [{ path: '/open/**', access: 'public' }, { path: '/**' }] });
  expect((await outcomeOf(handler, { ...restEvent({ path: inArn }), path })).status).toBe(status);
});

test('the builders make TOKEN and WebSocket events that carry a credential', async () => {
  const { handler } = gate({
    authenticators: { key: keysOf({ good: [] }, { header: 'authorization', scheme: 'Key', query: 'key' }) },
  });
  const events = [tokenEvent('Key good'), tokenEvent('good'), webSocketEvent({ path: '/?key=good' }), webSocketEvent()];
  const outcomes = await Promise.all(events.map((event) => outcomeOf(handler, event)));
  expect(outcomes.map(({ status }) => status)).toEqual([200, 401, 200, 401]);
});
