import { newTable } from '../../support/table';

const KEY = 'sampleKey00000000001';
const under = (...lines) =>
  ['_format_version: "3.0"', 'consumers:', '- username: birch', '  keyauth_credentials:', ...lines, ''].join('\n');

async function imported(text, options = {}) {
  const { store } = await newTable();
  const warnings = [];
  const run = () => store.import(Buffer.from(text), { onWarning: (message) => warnings.push(message), ...options });
  return { store, warnings, run, result: await run() };
}

async function refusal(text) {
  const { store } = await newTable();
  const error = await store.import(Buffer.from(text)).catch((thrown) => thrown);
  expect((await store.page()).items).toEqual([]);
  expect(error.message).not.toContain('sampleKey');
  return error.message;
}

const DOCUMENT = {
  _format_version: '3.0',
  consumers: [
    {
      username: 'Zoë',
      custom_id: 'crm-1',
      acls: [{ group: 'partners' }],
      keyauth_credentials: [{ key: `${KEY}a`, tags: ['live'] }],
    },
    {
      id: '11111111-2222-4333-8444-555555555555',
      custom_id: 'crm-2',
      basicauth_credentials: [{ username: 'u', password: 'p' }],
    },
  ],
  acls: [{ consumer: 'crm-2', group: 'readers' }],
  keyauth_credentials: [
    { key: `${KEY}b`, consumer: '11111111-2222-4333-8444-555555555555' },
    { key: `${KEY}c`, consumer: { username: 'Zoë' }, ttl: null },
    { key: `${KEY}d`, consumer: 'elsewhere' },
  ],
};
const YAML = `# Dumped by hand
---
_format_version: "3.0"
services:
- url: "\${{ env "DECK_URL" }}"
shared: &partner
  acls: [{group: partners}]
consumers:
  - <<: *partner
    username: Zoë
    custom_id: crm-1
    keyauth_credentials:
      - {key: ${KEY}a, tags: [live]}
  - id: 11111111-2222-4333-8444-555555555555
    custom_id: crm-2
    basicauth_credentials: [{username: u, password: p}]
---
acls:
  - {consumer: crm-2, group: readers}
keyauth_credentials:
  - key: '${KEY}b' # a comment
    consumer: 11111111-2222-4333-8444-555555555555
  - {key: ${KEY}c, consumer: {username: Zoë}, ttl: 0}
  - {key: ${KEY}d, consumer: elsewhere}
`;

test.each([
  ['YAML', YAML],
  ['YAML from Windows', Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['JSON on one line', JSON.stringify(DOCUMENT)],
  ['JSON with tabs', JSON.stringify(DOCUMENT, null, '\t')],
])('%s: the consumer is the owner, and its groups are authorities', async (_, text) => {
  const { store, result, warnings, run } = await imported(text);
  expect(result).toEqual({ imported: 4, unchanged: 0 });
  expect(await Promise.all([...'abcd'].map((letter) => store.show(KEY + letter)))).toMatchObject([
    { owner: 'Zoë', authorities: ['partners'], metadata: { customId: 'crm-1' }, description: 'Tags: live' },
    { owner: 'crm-2', authorities: ['readers'] },
    { owner: 'Zoë', authorities: ['partners'], expiresAt: undefined },
    { owner: 'elsewhere', authorities: [] },
  ]);
  expect(warnings).toEqual(['Only key-auth keys are imported, and not basicauth_credentials.']);
  expect(await run()).toEqual({ imported: 0, unchanged: 4 });
});

test('a key stays text, whatever YAML or JSON would make of it', async () => {
  const keys = [
    '00000000000000000012',
    '12345678901234500000',
    '1.50E+3',
    '0x1F',
    '1_000',
    'true',
    'null',
    'no',
    '2024-01-02',
    '12:30:45',
    '.inf',
  ];
  const { store } = await imported(under(...keys.map((key) => `  - key: ${key}`), '  - key: !!int 007'), {
    allowWeak: true,
  });
  for (const key of [...keys, '007']) expect((await store.show(key)).owner).toBe('birch');
  const json = await imported('{"consumers":[{"custom_id":7,"keyauth_credentials":[{"key":123456789012345678901}]}]}');
  expect((await json.store.show('123456789012345678901')).owner).toBe('7');
});

test('a ttl counts from the first import, and says so', async () => {
  const { store, warnings, run } = await imported(under(`  - {key: ${KEY}, ttl: 3600}`));
  const { expiresAt } = await store.show(KEY);
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 60_000)).toBe(60);
  expect(warnings).toEqual([expect.stringContaining('counts from the first import')]);
  expect([await run(), (await store.show(KEY)).expiresAt]).toEqual([{ imported: 0, unchanged: 1 }, expiresAt]);
});

test.each([
  '#{{ env "DECK_KEY" }}',
  '"#{{ env "DECK_KEY" }}"',
  'prefix-#{{ env "DECK_KEY" }}',
  '#{SOME_LONG_VARIABLE_NAME}',
  '#{SOME_LONG_VARIABLE:-fallback}',
  '#SOME_LONG_VARIABLE_NAME',
  '{{ .Values.apiKey }}',
  '"{{SOME_LONG_VARIABLE_NAME}}"',
  '"{vault://env/some-long-name}"',
  '!env SOME_LONG_VARIABLE_NAME',
  '<your-api-key-goes-here>',
])('the variable %s is an error with its line', async (spelling) => {
  expect(await refusal(under(`  - key: ${KEY}`, `  - key: ${spelling.replace('#', '$')}`))).toContain(
    'key on line 6 is an unexpanded variable',
  );
});

test.each([
  [under(`  - key: ${KEY}`, '  - key: short'), 'line 6: the key has under 16 characters'],
  [under('  - tags: [a]'), 'line 5: the key is empty'],
  [under(`  - {key: ${KEY}, ttl: soon}`), 'ttl must be a number'],
  [under(`  - {key: ${KEY}, tags: [${KEY}]}`), 'stored readable'],
  [under(`  - key: ${KEY}`, `    key: ${KEY}2`), 'line 6 repeats a field'],
  [under(`  - key: "${KEY}`), 'is not valid YAML or JSON'],
  [under(`  - key: *${KEY}`), 'line 5 has an alias'],
  [under(`    key: ${KEY}`), 'keyauth_credentials on line 5 must be a list'],
  [under(`  - key: ${KEY}`, '- username: other', `  keyauth_credentials: [{key: ${KEY}}]`), 'also stands at line 5'],
  [under(`  - key: ${KEY}`, '- custom_id: birch', `  keyauth_credentials: [{key: ${KEY}2}]`), 'would be one owner'],
  [under(`  - key: ${KEY}`, '  acls: [{group: $GROUP}]'), 'group on line 6 is an unexpanded variable'],
  [
    `keyauth_credentials:\n- key: ${KEY}\n  consumer: 11111111-2222-4333-8444-555555555555`,
    'an id that the file does not have',
  ],
  [`keyauth_credentials:\n- key: ${KEY}`, 'names no consumer'],
  ['_format_version: "3.0"\nservices: []', 'holds no keys'],
  [`consumers: ${'['.repeat(20_000)}`, 'is not valid YAML or JSON'],
])('a bad file imports nothing (%#)', async (text, message) => {
  expect(await refusal(text)).toContain(message);
});
