import { explainFailure } from '../../../lib/tools/cli/terminal/failure';

// Provoking these for real would take a look-up or a call outside this computer.
test.each([
  [{ code: 'ENOTFOUND' }, /no address for the region eu-wets-1; check --region/],
  [{ name: 'UnrecognizedClientException' }, /does not accept these credentials in eu-wets-1/],
  [{ name: 'AccessDeniedException' }, /^first line; use a role that has grantManageKeys$/],
])('an SDK error with %j becomes one line with a remedy', (fields, line) => {
  const error = Object.assign(new Error('first line\nsecond line'), fields);
  expect(explainFailure(error, { region: 'eu-wets-1' })).toMatch(line);
});
