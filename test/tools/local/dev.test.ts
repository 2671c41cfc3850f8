import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { tempFile, tempFolder } from '../../support/clean-up';
import { key } from '../../support/gate';
import { certificate } from '../../support/identity/certificates';
import { eventually, keygate, launch, startDev } from '../../support/processes';
import { serve } from '../../support/servers';

/** Unlike fetch, it sends the path as it is. */
async function call(url, path, { body = undefined, ...options } = {}) {
  const request = url.startsWith('https') ? httpsRequest : httpRequest;
  const [response] = await once(request(url, { path, agent: false, ...options }).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

const createLocal = async (cwd, ...args) =>
  JSON.parse((await keygate(['keys', 'create', '--local', '--owner', 'acme', '--json', ...args], { cwd })).out);

function startSmoke(folder, url) {
  const { ended } = launch([resolve('scripts/smoke.mjs'), '--local', '--url', url], { cwd: folder });
  return { folder, ended };
}

let smokeOfSample;
let smokeOfOpenApi;

// The smoke check sleeps while caches expire, so it starts first and the other tests run meanwhile.
beforeAll(async () => {
  const folder = tempFolder();
  smokeOfSample = startSmoke(folder, (await startDev(folder)).url);
  smokeOfOpenApi = startSmoke(tempFolder(), await serve(({ json }) => json(200, {})));
});

test('the sample API answers as deployed, and says why on a line per request', async () => {
  const { url, demoKey, printed, stop } = await startDev(tempFolder());
  const headers = key(demoKey);
  expect((await call(url, '/public')).status).toBe(200);
  expect(await call(url, '/secure')).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': expect.stringContaining('x-api-key') },
  });
  expect(JSON.parse((await call(url, '/secure', { headers })).body)).toMatchObject({
    principal: 'demo',
    authorities: [],
  });
  expect(await call(url, '/admin', { headers })).toMatchObject({
    status: 403,
    body: '{"message":"Forbidden","reason":"missing_authority"}',
  });
  expect((await call(url, '/public/../secure')).status).toBe(403);
  expect((await stop()).code).toBe(0);
  expect(printed.out.match(/^\d{3} .*/gm)).toEqual([
    '200 GET /public  allowed  rules[0] /public/**',
    '401 GET /secure  refused: missing_credential  rules[2] /**',
    expect.stringMatching(/^200 GET \/secure {2}allowed {2}demo {2}key_/),
    expect.stringMatching(/^403 GET \/admin {2}refused: missing_authority: needs admin/),
    '403 GET /public/../secure  refused: ambiguous_path',
  ]);
});

test('local keys work at once, whether made before or during a run, and survive a crash', async () => {
  const folder = tempFolder();
  const made = await Promise.all([1, 2, 3].map(() => createLocal(folder, '--authority', 'admin')));
  const first = await startDev(folder);
  made.push(await createLocal(folder, '--authority', 'admin'));
  const statuses = ({ url }) =>
    Promise.all(made.map(async (issued) => (await call(url, '/admin', { headers: key(issued.key) })).status));
  expect(await statuses(first)).toEqual([200, 200, 200, 200]);
  await first.stop('SIGKILL');
  expect(await statuses(await startDev(folder))).toEqual([200, 200, 200, 200]);
});

test.each([
  [
    async () => ['--port', new URL(await serve(() => {})).port],
    1,
    /^error: Port \d+ is in use; choose another with --port or PORT\n$/,
  ],
  [async () => ['--port', 'http'], 2, /must be a number/],
  [async () => ['--target', 'localhost:8080'], 2, /must be a URL/],
  [async () => ['--cert', 'cert.pem'], 2, /all of --cert, --key and --ca/],
])('a bad start gets a clear error (%#)', async (argsOf, code, message) => {
  expect(await keygate(['dev', ...(await argsOf())], { cwd: tempFolder() })).toEqual({
    code,
    out: '',
    err: expect.stringMatching(message),
  });
});

test('if the console cannot start, the gateway closes and the command ends', async () => {
  // The table listens first, then the gateway, then the console.
  const failThirdServer = tempFile(
    'fail.js',
    `const { Server } = require('node:http');
    const { listen } = Server.prototype;
    let servers = 0;
    Server.prototype.listen = function (...args) {
      if (++servers === 3) throw new Error('no socket is left');
      return listen.apply(this, args);
    };`,
  );
  const dev = launch(['--require', failThirdServer, resolve('dist/keygate.js'), 'dev', '--port', '0'], {
    cwd: tempFolder(),
  });
  expect(await dev.ended).toEqual({ code: 1, out: '', err: expect.stringContaining('no socket is left') });
});

test('--target passes the request on with the identity, and drops forged identity headers', async () => {
  const folder = tempFolder();
  const target = await serve(({ incoming: { method, url, headers }, body, json }) =>
    json(201, { method, url, headers, body }),
  );
  const config = tempFile('config.json', {
    rules: [{ path: '/open', access: 'public' }, { path: '/**' }],
    plans: { tiny: [{ requests: 1, per: 'month' }] },
  });
  const { url } = await startDev(folder, ['--target', `${target}/base/`, '--config', config]);
  const made = await createLocal(folder, '--owner', 'Zoë 名 100%', '--authority', 'a,b', '--plan', 'tiny');
  const forged = { 'X-Keygate-Principal': 'root', x_keygate_authorities: 'admin', 'x-keygate-truncated': 'true' };
  const identityIn = ({ headers }) =>
    Object.fromEntries(Object.entries(headers).filter(([name]) => name.includes('keygate')));

  const answer = await call(url, '/orders?a=1', {
    method: 'POST',
    body: 'payload',
    headers: { ...forged, ...key(made.key) },
  });
  expect([answer.status, JSON.parse(answer.body)]).toMatchObject([
    201,
    { method: 'POST', url: '/base/orders?a=1', body: 'payload' },
  ]);
  expect(identityIn(JSON.parse(answer.body))).toEqual({
    'x-keygate-principal': encodeURIComponent('Zoë 名 100%'),
    'x-keygate-authenticator': 'key',
    'x-keygate-authorities': 'a%2Cb',
    'x-keygate-key-id': made.id,
    'x-keygate-metadata': '',
  });
  expect(identityIn(JSON.parse((await call(url, '/open', { headers: forged })).body))).toEqual({});
  expect(await call(url, '/orders', { headers: key(made.key) })).toMatchObject({
    status: 403,
    headers: { 'retry-after': expect.stringMatching(/^\d+$/) },
  });
});

test('--guard answers 429 with the rate-limit headers, also before a target', async () => {
  const folder = tempFolder();
  const target = await serve(({ incoming, json }) => json(200, incoming.headers['x-keygate-principal']));
  const config = tempFile('config.json', { plans: { tiny: [{ requests: 1, per: 'month' }] } });
  const { url, printed } = await startDev(folder, ['--guard', '--target', target, '--config', config]);
  const headers = key((await createLocal(folder, '--plan', 'tiny')).key);
  expect(await call(url, '/', { headers })).toMatchObject({
    status: 200,
    body: '"acme"',
    headers: { 'x-ratelimit-remaining': '0' },
  });
  expect([(await call(url, '/', { headers })).status, (await call(url, '/')).status]).toEqual([429, 401]);
  await eventually(() => printed.out.includes('429 GET /  refused: rate_limited'));
});

test('a target that is down gives 502, and the gateway goes on', async () => {
  const { url, demoKey, printed } = await startDev(tempFolder(), ['--target', 'http://127.0.0.1:1']);
  expect([(await call(url, '/', { headers: key(demoKey) })).status, (await call(url, '/')).status]).toEqual([502, 401]);
  await eventually(() => printed.out.includes('Check that your server is running'));
});

test('mutual TLS goes through a real handshake', async () => {
  const ca = certificate('/CN=Test CA');
  const [server, billing, former] = ['/CN=127.0.0.1', '/CN=billing', '/CN=former'].map((subject) =>
    certificate(subject, ca),
  );
  const config = tempFile('config.json', {
    authenticators: { cert: { type: 'clientCertificate', revoked: [former.fingerprint] } },
  });
  const { url } = await startDev(tempFolder(), [
    '--config',
    config,
    '--cert',
    server.certFile,
    '--key',
    server.keyFile,
    '--ca',
    ca.certFile,
  ]);
  const as = (client) => call(url, '/', { ca: ca.pem, cert: client?.pem, key: client?.key });
  expect(JSON.parse((await as(billing)).body)).toMatchObject({ principal: 'billing', authenticator: 'cert' });
  expect((await as(former)).status).toBe(401);
  for (const stranger of [undefined, certificate('/CN=billing')]) {
    await expect(as(stranger)).rejects.toMatchObject({ code: expect.stringMatching(/SSL|ECONNRESET|EPIPE/) });
  }
});

describe('the smoke check', () => {
  const liveKeys = async (cwd) =>
    (await keygate(['keys', 'list', '--local', '--owner', 'keygate-smoke', '--status', 'active', '--json'], { cwd }))
      .out;

  test('passes against the sample API, and leaves no working key', async () => {
    const { folder, ended } = smokeOfSample;
    const { code, out } = await ended;
    expect([code, await liveKeys(folder)]).toEqual([0, '[]\n']);
    expect(out).toMatch(/^7 passed, 0 failed$/m);
    expect(out).not.toContain('kg_');
  });

  test('fails against an API that lets everyone in, and still leaves none', async () => {
    const { folder, ended } = smokeOfOpenApi;
    const { code, out } = await ended;
    expect([code, await liveKeys(folder)]).toEqual([1, '[]\n']);
    expect(out).toMatch(/FAIL .*no key.*401, got 200/);
  });
});
