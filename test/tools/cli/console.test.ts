import { tempFolder } from '../../support/clean-up';
import { CLI, eventually, keygate, launch, startDev } from '../../support/processes';
import { rawRequest } from '../../support/raw-http';
import { serve } from '../../support/servers';
import { newTable } from '../../support/table';

const linkIn = (text) => /(http:\S+)\/#token=([\w-]{43})/.exec(text)?.slice(1);

test('keygate console serves a real table to the holder of its link, and to no web page', async () => {
  const { endpoint, tableName, store } = await newTable();
  const { printed, stop } = launch([CLI, 'console', '--table', tableName, '--actor', 'ops'], {
    env: { AWS_ENDPOINT_URL: endpoint },
  });
  const [url, token] = await eventually(() => linkIn(printed.out));
  const good = { host: new URL(url).host, authorization: `Bearer ${token}`, origin: url };
  const statuses = [];
  for (const wrong of [
    { authorization: [] },
    { authorization: 'Bearer x' },
    { host: 'rebound.example' },
    { origin: 'https://evil.example' },
    { origin: 'null' },
    {},
  ]) {
    statuses.push((await rawRequest(url, 'POST /v1/keys', { ...good, ...wrong }, '{"owner":"acme"}')).status);
  }
  expect(statuses).toEqual([401, 401, 403, 403, 403, 201]);
  expect((await rawRequest(url, 'GET /', { host: 'rebound.example' })).status).toBe(403);
  const { items } = await store.page();
  expect([items.length, (await store.show(items[0].id)).history[0].by, (await stop()).code]).toEqual([1, 'ops', 0]);
});

test('a table that is not there is said at once', async () => {
  const env = { AWS_ENDPOINT_URL: (await newTable()).endpoint };
  expect(await keygate(['console', '--table', 'typo'], { env })).toMatchObject({
    code: 1,
    err: expect.stringContaining('no table typo'),
  });
});

test('a port that is in use is said with --port alone, since the console does not read PORT', async () => {
  const { port } = new URL(await serve(() => {}));
  expect(await keygate(['console', '--local', '--port', port], { cwd: tempFolder() })).toMatchObject({
    code: 1,
    err: `error: Port ${port} is in use; choose another with --port\n`,
  });
});

test("keygate dev's link opens the local table, and a change there holds at its gateway", async () => {
  const { url, demoKey, printed } = await startDev(tempFolder());
  const [consoleUrl, token] = linkIn(printed.out);
  const call = async (path, method) =>
    (await fetch(consoleUrl + path, { method, headers: { authorization: `Bearer ${token}` } })).json();
  const status = async () => (await fetch(`${url}/secure`, { headers: { 'x-api-key': demoKey } })).status;
  expect(await status()).toBe(200);
  await call(`/v1/keys/${(await call('/v1/keys')).items[0].id}/revoke`, 'POST');
  await new Promise((done) => setTimeout(done, 1000));
  expect(await status()).toBe(401);
});
