import { newTable } from '../../support/table';

const KEY = 'sampleKey00000000001';
const apisixConsumer = { username: 'jack', plugins: { 'key-auth': { key: KEY } } };

test.each([
  ['Apache APISIX', `consumers:\n  - username: jack\n    plugins:\n      key-auth:\n        key: ${KEY}\n#END\n`],
  ['Apache APISIX', `consumers:\n- username: jack\n  credentials:\n  - type: key-auth\n    config: {key: ${KEY}}\n`],
  ['Apache APISIX', 'routes:\n- uri: /a\n  upstream_id: 1\n'],
  ['Apache APISIX', { consumers: [apisixConsumer] }],
  ['Apache APISIX', { total: 1, list: [{ key: '/apisix/consumers/jack', value: apisixConsumer }] }],
  ['Apache APISIX', { key: '/apisix/consumers/jack', value: apisixConsumer }],
  ['manifest for APISIX', 'apiVersion: apisix.apache.org/v2\nkind: ApisixConsumer\n'],
  ['manifest for Kong', 'apiVersion: configuration.konghq.com/v1\nkind: KongConsumer\n'],
  ['Kubernetes manifest', 'apiVersion: v1\nkind: ConfigMap\ndata:\n  kong.yml: |\n    _format_version: "3.0"\n'],
  ["Kong's Admin API", { data: [{ key: KEY, created_at: 1, consumer: { id: '1' } }], next: null }],
  ['Tyk', { access_rights: {}, key_id: KEY }],
  ['Apigee', { credentials: [{ consumerKey: KEY }] }],
  ['Azure', { primaryKey: KEY }],
  ['OpenAPI', 'openapi: 3.1.0\ncomponents:\n  securitySchemes:\n    apiKey:\n      x-some-long-extension:\n'],
  ['CloudFormation', { Resources: { Key: { Type: 'AWS::ApiGateway::ApiKey' } } }],
  ['usage plans', { items: [{ id: 'a', name: 'gold', apiStages: [] }] }],
  ['Keygate config', { rules: [{ path: '/**' }] }],
  ['Docker Compose', 'services:\n  kong:\n    image: kong\n'],
  ['XML', `<?xml version="1.0"?>\n<keys><key>${KEY}</key></keys>`],
  ['expanded display', `-[ RECORD 1 ]---\nkey   | ${KEY}\nowner | jack\n`],
  ['JSON below other text', `// Exported today\n[\n  {"key": "${KEY}"}\n]`],
  ['SQL', `COPY public.api_keys (id, key, owner) FROM stdin;\n1\t${KEY}\tjack\n\\.\n`],
  ['no header', [{ name: 'jack', password: KEY }]],
  ['no header', 'clients:\n  apiKey:\n    some-long-name-of-a-client:\n'],
])('%s is named, with the formats that are read (%#)', async (name, content) => {
  const { store, items } = await newTable();
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  const { message } = await store.import(Buffer.from(text)).catch((error) => error);
  expect(message).toContain(name);
  expect(message).toMatch(/CSV.*get-api-keys.*decK.*keys export/);
  expect(message).not.toContain(KEY);
  expect(await items()).toEqual([]);
});
