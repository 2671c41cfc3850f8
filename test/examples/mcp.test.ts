import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Client, ClientCredentialsProvider, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { appBehind } from '../../examples/mcp/app';
import { configFor } from '../../examples/mcp/config';
import { McpFunctionUrl } from '../../examples/mcp/function-url';
import { cleanUp } from '../support/clean-up';
import { deploy } from '../support/deployment';
import { bearer, key } from '../support/gate';
import { guardOf } from '../support/guard/guard';
import { urlEvent } from '../support/guard/proxy-events';
import { eventually, launch } from '../support/processes';
import { start } from '../support/servers';
import { newApp, synth } from '../support/synth';
import { newTable } from '../support/table';

const SECRET = 'secret';
const METADATA = '/.well-known/oauth-protected-resource/mcp';
let issuer;

beforeAll(async () => {
  const { printed } = launch([require.resolve('../support/identity/mcp-provider.mjs')], {
    env: { CLIENT_SECRET: SECRET },
  });
  issuer = await eventually(() => /ready at (\S+)/.exec(printed.out)?.[1]);
});

async function running() {
  const table = await newTable();
  const server = createServer();
  const url = `${await start(server)}/mcp`;
  const guard = guardOf(configFor(url, issuer), { table });
  server.on('request', getRequestListener(appBehind(guard, url).fetch, { overrideGlobalObjects: false }));
  return { url, store: table.store };
}

async function connect(url, transportOptions, mode = 'legacy', capabilities = {}) {
  const client = new Client({ name: 'test', version: '1.0.0' }, { versionNegotiation: { mode }, capabilities });
  cleanUp(() => client.close());
  await client.connect(new StreamableHTTPClientTransport(new URL(url), transportOptions));
  const call = async (name, input = {}) => (await client.callTool({ name, arguments: input })).content[0].text;
  return { client, call };
}

const agent = () => new ClientCredentialsProvider({ clientId: 'agent', clientSecret: SECRET, expectedIssuer: issuer });

test.each([
  ['legacy', 'legacy'],
  ['modern', 'auto'],
])('a key on the %s protocol counts for free, pays to search, and may not delete', async (era, mode) => {
  const { url, store } = await running();
  const headers = key((await store.create({ owner: 'acme' })).key);
  await store.owners.credit('acme', 7);
  const credits = async () => (await store.owners.show('acme')).credits;
  const { client, call } = await connect(url, { requestInit: { headers } }, mode);
  const search = () => call('search_notes', { text: 'domain' });
  expect([client.getProtocolEra(), (await client.listTools()).tools.map(({ name }) => name)]).toEqual([
    era,
    ['count_notes', 'search_notes', 'delete_note'],
  ]);

  expect([await search(), await search(), await credits()]).toEqual(['Renew the domain', 'Renew the domain', 7]);
  expect([await call('count_notes'), await credits()]).toEqual(['2', 7]);
  expect([await search(), await credits()]).toEqual(['Renew the domain', 2]);
  await expect(search()).rejects.toThrow('no_credits');
  await expect(call('delete_note', { note: 'Renew the domain' })).rejects.toThrow('missing_authority');
  expect([await call('count_notes'), await credits()]).toEqual(['2', 2]);
});

test('a call that asks for input is charged for its last round alone', async () => {
  const { url, store } = await running();
  const headers = key((await store.create({ owner: 'acme' })).key);
  await store.owners.credit('acme', 20);
  const { client, call } = await connect(url, { requestInit: { headers } }, 'auto', { elicitation: { form: {} } });
  const ask = jest.fn(() => ({ action: 'accept', content: { text: 'coffee' } }));
  client.setRequestHandler('elicitation/create', ask);
  for (let i = 0; i < 3; i++) expect(await call('search_notes')).toBe('Order more coffee');
  // The plan pays for two of the three.
  expect([ask.mock.calls.length, (await store.owners.show('acme')).credits]).toEqual([3, 15]);
});

test('a page on another host is refused before the guard, but may read the metadata', async () => {
  const { url } = await running();
  const statusFrom = async (origin, target = url) => (await fetch(target, { headers: { origin } })).status;
  expect([
    await statusFrom('https://other.example'),
    await statusFrom('null'),
    await statusFrom(new URL(url).origin),
    await statusFrom('https://other.example', new URL(METADATA, url)),
  ]).toEqual([403, 403, 401, 200]);
});

test('a client goes from the bare 401 to a token, and asks for more when a tool needs it', async () => {
  const { url } = await running();
  const steps = [];
  async function noting(target, init) {
    const response = await fetch(target, init);
    steps.push(`${init?.method ?? 'GET'} ${target} ${response.status}`);
    return response;
  }
  const { call } = await connect(url, { authProvider: agent(), fetch: noting });
  expect(steps.slice(0, 2)).toEqual([`POST ${url} 401`, `GET ${new URL(METADATA, url)} 200`]);
  expect(await call('search_notes', { text: 'coffee' })).toBe('Order more coffee');
  expect(await call('delete_note', { note: 'None' })).toBe('No such note');
  expect(steps.filter((step) => /token|403$/.test(step))).toEqual([
    `POST ${issuer}/token 200`,
    `POST ${url} 403`,
    `POST ${issuer}/token 200`,
  ]);
});

test("another server's token is refused", async () => {
  const [own, other] = [await running(), await running()];
  const authProvider = agent();
  await connect(other.url, { authProvider });
  const response = await fetch(own.url, { headers: bearer(authProvider.tokens().access_token) });
  expect([response.status, response.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining('error="invalid_token"'),
  ]);
});

test('behind a function URL, a key pays, and a client signs in without seeing the challenge', async () => {
  const { template, outdir, warnings } = synth(new McpFunctionUrl(newApp(), 'Example', issuer));
  expect(warnings).toEqual([]);
  const { handler, store } = await deploy(template, outdir, { isWanted: ({ Description }) => !Description });
  const url = `https://${urlEvent({}).requestContext.domainName}/mcp`;

  async function throughFunctionUrl(target, init) {
    if (String(target).startsWith(`${issuer}/`)) return fetch(target, init);
    const request = new Request(target, init);
    const { statusCode, headers, body, isBase64Encoded } = await handler(
      urlEvent({
        method: request.method,
        path: new URL(target).pathname,
        headers: Object.fromEntries(request.headers),
        body: (await request.text()) || undefined,
      }),
    );
    const renamed = Object.entries(headers).map(([name, value]) => [
      name.replace(/^www-authenticate$/i, 'x-amzn-remapped-$&'),
      value,
    ]);
    return new Response(Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8'), {
      status: statusCode,
      headers: renamed,
    });
  }

  const headers = key((await store.create({ owner: 'acme' })).key);
  const withKey = await connect(url, { fetch: throughFunctionUrl, requestInit: { headers } }, 'auto');
  const search = () => withKey.call('search_notes', { text: 'domain' });
  expect([await search(), await search()]).toEqual(['Renew the domain', 'Renew the domain']);
  await expect(search()).rejects.toThrow('no_credits');

  const signedIn = await connect(url, { fetch: throughFunctionUrl, authProvider: agent() });
  expect(await signedIn.call('count_notes')).toBe('2');
  // The challenge that would name the missing scope is renamed too.
  await expect(signedIn.call('delete_note', { note: 'None' })).rejects.toThrow('missing_authority');
});
