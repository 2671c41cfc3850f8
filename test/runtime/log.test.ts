import { createAuthorizer } from '../../lib/doors/authorizer';
import { generateKey } from '../../lib/table/key-format';
import { outcomeOf, restEvent, staticKeys } from '../../lib/tools/testing';
import { shiftableClock } from '../support/clock';
import { key } from '../support/gate';

const KEY = 'a-key-of-some-length';
const authenticators = { key: { type: 'apiKey', sources: [staticKeys({ [KEY]: { owner: 'acme' } })] } };

function logging(config) {
  const written = [];
  jest.spyOn(process.stdout, 'write').mockImplementation((text) => written.push(text) > 0);
  const handler = createAuthorizer(config);
  return {
    written,
    lines: () => written.map((line) => JSON.parse(line)),
    send: (options) => outcomeOf(handler, restEvent(options)),
  };
}

test('a refusal is one JSON line, which is also an embedded metric', async () => {
  const { send, lines } = logging({ authenticators, rules: [{ path: '/admin', authorities: ['admin'] }] });
  await send({ path: '/admin?private=1', headers: key(KEY) });
  expect(lines()).toEqual([
    {
      level: 'WARN',
      outcome: 'refused',
      status: 403,
      reason: 'missing_authority',
      detail: 'needs admin',
      rule: 'rules[0] /admin',
      principal: 'acme',
      keyId: expect.stringMatching(/^key_/),
      method: 'GET',
      path: '/admin',
      sourceIp: '192.0.2.1',
      requestId: expect.any(String),
      Forbidden: 1,
      FunctionName: 'local',
      _aws: {
        Timestamp: expect.any(Number),
        CloudWatchMetrics: [
          { Namespace: 'Keygate', Dimensions: [['FunctionName']], Metrics: [{ Name: 'Forbidden', Unit: 'Count' }] },
        ],
      },
    },
  ]);
});

test('a 401 is no fault, and a missing table is', async () => {
  const { send, lines } = logging({});
  await send({});
  await send({ headers: key(KEY) });
  expect(lines()).toMatchObject([{ Unauthorized: 1 }, { Faults: 1, detail: expect.stringContaining('KEYGATE_TABLE') }]);
  expect(lines()[0].Faults).toBeUndefined();
});

test('allowed requests are counted in a line a second at most, with nothing about them', async () => {
  const advance = shiftableClock();
  const { send, lines } = logging({ authenticators });
  for (let i = 0; i < 50; i++) await send({ headers: key(KEY) });
  advance(1);
  await send({ headers: key(KEY) });
  expect(lines().reduce((sum, { Allowed }) => sum + Allowed, 0)).toBe(51);
  expect(lines().length).toBeLessThan(5);
  expect(Object.keys(lines()[0])).toEqual(['Allowed', 'FunctionName', '_aws']);
});

test('logAllowed logs them too', async () => {
  const { send, lines } = logging({ authenticators, logAllowed: true });
  await send({ headers: key(KEY) });
  expect(lines()).toMatchObject([{ outcome: 'allowed', principal: 'acme', Allowed: 1 }]);
});

test('a credential in the path is hidden, and control characters are escaped', async () => {
  const { send, written, lines } = logging({ authenticators });
  await send({
    path: `/${generateKey('kg')}/wrong-but-secret/eyJhbGciOiJub25lIn0.e30./\n\u001b\u009b\u202e`,
    headers: key('wrong-but-secret'),
  });
  expect(lines()[0].path).toBe('/kg_[redacted]/[redacted]/[redacted]/\n\u001b\u009b\u202e');
  expect(written[0]).toMatch(/^[ -~]+\n$/);
});
