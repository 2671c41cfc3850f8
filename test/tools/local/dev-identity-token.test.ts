import { writeFileSync } from 'node:fs';
import { jwtVerify } from 'jose';
import { tempFile, tempFolder } from '../../support/clean-up';
import { key } from '../../support/gate';
import { eventually, keygate, startDev } from '../../support/processes';
import { serve } from '../../support/servers';

const SECRET = 'a local secret of more than 32 bytes';
const env = { IDENTITY_SECRET: SECRET };
const identityToken = { secret: { env: 'IDENTITY_SECRET' }, audience: 'orders', header: 'X-Who_Called' };
const rules = [{ path: '/open', access: 'public' }, { path: '/**' }];
const FORGED = { 'x-who_called': 'a', 'X-Who-Called': 'b', 'x.who.called': 'c', 'x-keygate-principal': 'root' };

async function startWithTarget(settings, ...args) {
  const target = await serve(({ incoming, json }) =>
    json(200, Object.fromEntries(Object.entries(incoming.headers).filter(([name]) => /keygate|who/.test(name)))),
  );
  const config = tempFile('config.json', settings);
  const dev = await startDev(tempFolder(), ['--target', target, '--config', config, ...args], env);
  const receive = async (path, headers) => (await fetch(dev.url + path, { headers })).json();
  return { ...dev, config, receive };
}

test.each([[[]], [['--guard']]])("the target gets only the token, and never a client's own (%j)", async (args) => {
  const { receive, demoKey, stop } = await startWithTarget({ identityToken, rules }, ...args);
  const received = await receive('/orders', { ...FORGED, ...key(demoKey) });
  expect(Object.keys(received)).toEqual(['x-who_called']);
  const token = received['x-who_called'];
  const { payload } = await jwtVerify(token, Buffer.from(SECRET), { issuer: 'keygate', audience: 'orders' });
  expect(payload).toMatchObject({ sub: 'demo', authorities: [], authenticator: 'key' });
  expect(await receive('/open', FORGED)).toEqual({});

  const { out, err } = await stop();
  expect(out).toContain('a signed JWT in X-Who_Called');
  expect(out.includes('a guard inside your own server makes no token')).toBe(args.length > 0);
  for (const hidden of [SECRET, token.split('.')[2]]) expect(out + err).not.toContain(hidden);
});

test('it warns of the plain headers, and a reload that turns the token on ends them', async () => {
  const { receive, demoKey, printed, config } = await startWithTarget({});
  expect(printed.out).toContain('A deployed API neither sets nor strips them');
  expect(await receive('/', key(demoKey))).toMatchObject({ 'x-keygate-principal': 'demo' });
  writeFileSync(config, JSON.stringify({ identityToken: { secret: identityToken.secret } }));
  await eventually(() => printed.out.includes('a signed JWT in x-keygate-identity'));
  expect(Object.keys(await receive('/', key(demoKey)))).toEqual(['x-keygate-identity']);
});

test.each([
  ['', /IDENTITY_SECRET of identityToken is not set.*export IDENTITY_SECRET=/],
  ['hunter2', /use 32 bytes or more.*export IDENTITY_SECRET=/],
])('it does not start with the secret %j', async (secret, message) => {
  const args = ['dev', '--port', '0', '--config', tempFile('config.json', { identityToken })];
  const { code, out, err } = await keygate(args, { cwd: tempFolder(), env: { IDENTITY_SECRET: secret } });
  expect([code, out, err]).toEqual([1, '', expect.stringMatching(message)]);
  expect(err).not.toContain('hunter2');
});

test('it says how to do without AWS, where the secret is there', async () => {
  const { printed } = await startWithTarget({ identityToken: { secret: { secretsManager: 'keygate/identity' } } });
  expect(printed.out).toMatch(/keygate\/identity of identityToken is on AWS.*\n.*"env"/);
});

test('the sample backend answers as before, and shows no token', async () => {
  const { url, demoKey } = await startDev(tempFolder(), ['--config', tempFile('config.json', { identityToken })], env);
  const body = await (await fetch(url, { headers: key(demoKey) })).text();
  expect(JSON.parse(body)).toMatchObject({ principal: 'demo' });
  expect(body).not.toContain('eyJ');
});
