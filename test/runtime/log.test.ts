import { createAuthorizer } from '../../lib/handlers/authorizer';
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
    send: (options) => handler(restEvent(options)).catch(() => {}),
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

test('outcomeOf keeps standard output quiet, and gives each request its own entries', async () => {
  const write = jest.spyOn(process.stdout, 'write');
  const handler = createAuthorizer({ authenticators });
  const wrapped = (event) => handler(structuredClone(event));
  const outcomes = await Promise.all(
    [KEY, 'wrong', ''].map((value) => outcomeOf(wrapped, restEvent({ headers: key(value) }))),
  );
  expect(outcomes.map(({ log }) => log.map(({ reason }) => reason))).toEqual([
    [],
    ['unknown_key'],
    ['missing_credential'],
  ]);
  expect(write).not.toHaveBeenCalled();
});

test("the log option takes standard output's place, unless it throws", async () => {
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  const log = jest.fn();
  const handler = createAuthorizer({ authenticators }, {}, { log });
  await handler(restEvent({ headers: key(KEY) }));
  await expect(handler(restEvent())).rejects.toThrow(/^Unauthorized$/);
  expect([log.mock.calls, write.mock.calls]).toMatchObject([[[{ reason: 'missing_credential' }]], []]);

  log.mockRejectedValue(new Error('full'));
  await expect(handler(restEvent())).rejects.toThrow(/^Unauthorized$/);
  await new Promise(setImmediate);
  expect(write).toHaveBeenCalledWith(expect.stringContaining('missing_credential'));
  expect(() => createAuthorizer({}, {}, { logger: log })).toThrow('use log');
});
