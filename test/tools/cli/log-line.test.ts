import { formatLogLine } from '../../../lib/tools/cli/dev/log-line';

test.each([
  [{ type: 'credits', credits: 0 }, 'notice: the balance is down to 0  acme'],
  [
    { type: 'limit', keyId: 'key_1', per: 'month', percent: 80, used: 8, limit: 10 },
    "notice: 80% of the month's limit is used, 8 of 10  acme  key_1",
  ],
])('a notice is one readable line (case %#)', (notice, line) => {
  expect(formatLogLine({ level: 'INFO', outcome: 'notice', id: 'notice_1', owner: 'acme', ...notice }, {})).toBe(line);
});

test('a key that has ended is shown with its owner', () => {
  const entry = {
    outcome: 'refused',
    status: 401,
    method: 'GET',
    path: '/',
    reason: 'key_expired',
    owner: 'acme',
    keyId: 'key_1',
  };
  expect(formatLogLine(entry, {})).toBe('401 GET /  refused: key_expired  acme  key_1');
});
