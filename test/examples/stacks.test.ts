import { generateKeyPairSync, sign } from 'node:crypto';
import { CertificateAndKey } from '../../examples/certificate-and-key';
import { CustomAuthenticator } from '../../examples/custom-authenticator';
import { ExpiryNotices } from '../../examples/expiry-notices';
import { KeysAndJwts } from '../../examples/keys-and-jwts';
import { PublicAndSecure } from '../../examples/public-and-secure';
import { httpEvent, outcomeOf, restEvent } from '../../lib/tools/testing';
import { deploy } from '../support/deployment';
import { bearer, key } from '../support/gate';
import { certificate } from '../support/identity/certificates';
import { fakeProvider } from '../support/identity/provider';
import { newApp, synth } from '../support/synth';

async function running(stack, { build = restEvent, refsIn = () => ({}) } = {}) {
  const { template, outdir, guards, warnings, all } = synth(stack);
  expect(warnings).toEqual([]);
  const { handler, store } = await deploy(template, outdir, { refs: refsIn(all) });
  async function status(line, headers = {}, more = {}) {
    const [method, path] = line.split(' ');
    return (await outcomeOf(handler, build({ method, path, headers, ...more }))).status;
  }
  return {
    guards,
    status,
    keyOf: async (owner, authorities = []) => key((await store.create({ owner, authorities })).key),
  };
}

test('public and secure routes', async () => {
  const { guards, status, keyOf } = await running(new PublicAndSecure(newApp(), 'Example'));
  const reader = await keyOf('acme', ['orders:read']);
  expect(guards).toEqual({ 'GET /health': 'NONE', 'ANY /orders': 'cached' });
  expect([
    await status('GET /orders'),
    await status('GET /orders', reader),
    await status('POST /orders', reader),
  ]).toEqual([401, 200, 403]);
});

test('keys for services with JWTs for people', async () => {
  const provider = await fakeProvider();
  const refsIn = (all) => ({
    [`${all('Cognito::UserPool')[0].id}.ProviderURL`]: provider.issuer,
    [all('Cognito::UserPoolClient')[0].id]: 'web',
  });
  const { status, keyOf } = await running(new KeysAndJwts(newApp(), 'Example'), { build: httpEvent, refsIn });
  const service = await keyOf('billing');
  const person = bearer(
    await provider.token({ aud: undefined, client_id: 'web', token_use: 'access', 'cognito:groups': ['managers'] }),
  );
  const paths = ['/internal/jobs', '/users/user-1', '/users/user-2', '/reports'];
  const statuses = [];
  for (const headers of [service, person]) {
    for (const path of paths) statuses.push(await status(`GET ${path}`, headers));
  }
  expect(statuses).toEqual([200, 401, 401, 403, 401, 200, 403, 200]);
});

test('a certificate and a key on /v1/** only', async () => {
  const { status, keyOf } = await running(new CertificateAndKey(newApp(), 'Example'));
  const tls = { certificatePem: certificate('/O=Acme/CN=billing').pem };
  const [own, foreign] = [await keyOf('acme'), await keyOf('globex')];
  expect([
    await status('GET /v1/a', own, tls),
    await status('GET /v1/a', foreign, tls),
    await status('GET /v1/a', own),
    await status('GET /v2/a'),
  ]).toEqual([200, 403, 403, 200]);
});

test('a custom authenticator', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const { status } = await running(
    new CustomAuthenticator(newApp(), 'Example', publicKey.export({ type: 'spki', format: 'pem' })),
  );
  const signed = (time, line) => ({
    'x-device-signature': `${time}.${sign(null, Buffer.from(`${time} ${line}`), privateKey).toString('base64url')}`,
  });
  const attempts = [
    signed(Date.now(), 'POST /readings'),
    signed(Date.now(), 'POST /other'),
    signed(0, 'POST /readings'),
    {},
  ];
  const statuses = [];
  for (const headers of attempts) statuses.push(await status('POST /readings', headers));
  expect(statuses).toEqual([200, 401, 401, 401]);
});

test('expiry notices go to an SNS topic', () => {
  const { all, warnings } = synth(new ExpiryNotices(newApp(), 'Example'));
  expect(warnings).toEqual([]);
  expect(all('Events::Rule').find(({ EventPattern }) => EventPattern)).toMatchObject({
    EventPattern: { detail: { type: ['expiry'] }, resources: [{ Ref: all('DynamoDB::Table')[0].id }] },
    Targets: [{ Arn: { Ref: all('SNS::Topic')[0].id } }],
  });
});
