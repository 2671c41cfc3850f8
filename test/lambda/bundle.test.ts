import { readdirSync, readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:https';
import { dirname, join } from 'node:path';
import { CfnParameter } from 'aws-cdk-lib';
import { Keygate } from '../../lib/cdk';
import { SampleStack } from '../../lib/cdk/sample-stack';
import { httpEvent, outcomeOf, restEvent } from '../../lib/tools/testing';
import { tempFile } from '../support/clean-up';
import { deploy } from '../support/deployment';
import { bearer, key, keysOf } from '../support/gate';
import { certificate } from '../support/identity/certificates';
import { fakeProvider } from '../support/identity/provider';
import { eventually, launch } from '../support/processes';
import { start } from '../support/servers';
import { newStack, newUnvalidatedApp, synth } from '../support/synth';

const textOf = (files) => files.map((file) => readFileSync(file, 'utf8')).join('');

async function deployed(propsIn, options = {}) {
  const stack = newStack();
  new Keygate(stack, 'Auth', propsIn(stack));
  const { template, outdir } = synth(stack);
  const deployment = await deploy(template, outdir, options);
  return { ...deployment, template, send: (request) => outcomeOf(deployment.handler, restEvent(request)) };
}

test("the sample stack's bundle authorizes against its table, with the template's environment", async () => {
  const { template, outdir } = synth(new SampleStack(newUnvalidatedApp(), 'Sample'));
  const { handler, store, log, bundle } = await deploy(template, outdir);
  const made = await store.create({ owner: 'acme' });
  for (const build of [restEvent, httpEvent]) {
    const status = async (path, value) => (await outcomeOf(handler, build({ path, headers: key(value) }))).status;
    expect([
      await status('/secure', made.key),
      await status('/secure', 'wrong'),
      await status('/admin', made.key),
    ]).toEqual([200, 401, 403]);
  }
  await eventually(() => log().split('missing_authority').length === 3);
  expect(
    log()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).FunctionName),
  ).toContain('authorizer');
  expect(log()).not.toContain(made.key);
  const code = textOf(readdirSync(dirname(bundle)).map((name) => join(dirname(bundle), name)));
  expect(code.length).toBeLessThanOrEqual(130_000);
  // A config with keys alone loads only this file.
  expect(textOf([bundle]).length).toBeLessThanOrEqual(52_000);
  expect(code).not.toMatch(/aws-sdk|smithy|ZodError/);
});

test('500 rules and a CDK token deploy within the 4 KB environment', async () => {
  const provider = await fakeProvider();
  const authority = 'needs "quotes" and $&';
  const propsIn = (stack) => {
    const [issuer, name] = ['Issuer', 'Name'].map((id) => new CfnParameter(stack, id).valueAsString);
    return {
      authenticators: { user: provider.jwt({ issuer }) },
      rules: Array.from({ length: 500 }, (_, i) => ({ path: `/${i}/**`, authorities: [`${name}:${i}`] })),
    };
  };
  const { send, template } = await deployed(propsIn, { refs: { Issuer: provider.issuer, Name: authority } });
  const headers = bearer(await provider.token({ roles: [`${authority}:499`] }));
  expect([(await send({ path: '/499', headers })).status, (await send({ path: '/498', headers })).status]).toEqual([
    200, 403,
  ]);
  expect(JSON.stringify(template).match(/KEYGATE_VALUE_/g)).toHaveLength(2);
});

test('certificates and every family of JWT algorithm work in the minified bundle', async () => {
  const provider = await fakeProvider();
  const algorithms = ['PS256', 'ES256', 'EdDSA'];
  for (const alg of algorithms) provider.publish(alg, alg);
  const { send, log } = await deployed(() => ({
    authenticators: { user: provider.jwt(), cert: { type: 'clientCertificate' } },
  }));
  for (const alg of algorithms) {
    expect((await send({ headers: bearer(await provider.token({}, { alg, kid: alg })) })).status).toBe(200);
  }
  provider.proxy.fault = ({ json }) => json(503, {});
  expect((await send({ headers: bearer(await provider.token({}, { kid: 'new', signer: 'first' })) })).status).toBe(500);
  await eventually(() => log().includes('provider_error'));
  expect((await send({ certificatePem: certificate('/CN=billing').pem })).identity.principal).toBe('billing');
});

test.each([
  ['127.0.0.1', 'IP:127.0.0.1', true, 401, [false]],
  ['localhost', 'DNS:localhost', true, 401, ['localhost']],
  ['localhost', 'DNS:localhost', false, 500, []],
  ['localhost', 'DNS:other.invalid', true, 500, []],
  ['127.0.0.1', 'IP:127.0.0.2', true, 500, []],
])('over TLS to %s, a certificate for %s (trusted: %s) gives %i', async (host, altName, isTrusted, status, asked) => {
  const ca = certificate('/CN=Test CA');
  const { pem: cert, key: privateKey } = certificate('/CN=table', ca, altName);
  const namesAsked = [];
  const server = createServer({ cert, key: privateKey }, ({ socket }, response) => {
    namesAsked.push(socket.servername);
    response.end('{}');
  });
  const { port } = new URL(await start(server));
  const env = {
    AWS_ENDPOINT_URL_DYNAMODB: `https://${host}:${port}`,
    NODE_EXTRA_CA_CERTS: isTrusted ? ca.certFile : '',
  };
  const { send } = await deployed(() => ({}), { env });
  expect([(await send({ headers: key('unknown') })).status, namesAsked]).toEqual([status, asked]);
});

test.each([
  ['the table', {}, ['tls', 'https']],
  ['static keys', { authenticators: { key: keysOf({ k: [] }) } }, []],
])("for %s, it loads no more of Node's network code than it needs", async (_, config, expected) => {
  const { bundle } = await deployed(() => config);
  const script = `process.env.AWS_ENDPOINT_URL_DYNAMODB = 'https://127.0.0.1:1';
    process.env.KEYGATE_TABLE = 'keys';
    require(process.argv[1]).handler(${JSON.stringify(restEvent({ headers: key('k') }))})
      .catch(() => {})
      .then(() => console.error(process.moduleLoadList.join('\\n')))`;
  const { err } = await launch(['-e', script, bundle]).ended;
  expect(err.match(/(?<=^NativeModule )(tls|https?)$/gm) ?? []).toEqual(expected);
});

test.each([
  ['enforce', 500],
  ['report', 200],
])('in %s mode, extensions that crash as they load give a counted %i, without their message', async (mode, status) => {
  const { send, log } = await deployed(() => ({
    mode,
    extensions: tempFile('crash.ts', 'throw new Error("hunter2"); export default {};'),
  }));
  expect((await send({})).status).toBe(status);
  expect(JSON.parse(await eventually(log))).toMatchObject({ outcome: 'fault', Faults: 1 });
  expect(log()).not.toContain('hunter2');
});

test.each([
  ['a key-only config loads no', {}, false],
  ['a config with tokens does load', { user: { type: 'jwt', issuer: 'https://id.invalid', audience: 'api' } }, true],
])('%s token or certificate code', async (_, more, expected) => {
  const { bundle } = await deployed(() => ({ authenticators: { ...more, key: keysOf({ k: [] }) } }));
  const call = `require(process.argv[1]).handler(${JSON.stringify(restEvent({ headers: key('k') }))})`;
  const { err } = await launch(['-e', `${call}.then(() => console.error(Object.keys(require.cache).join()))`, bundle])
    .ended;
  expect(/JWKS|X509/.test(textOf(err.trim().split(',')))).toBe(expected);
});

test('it connects to the table as it loads, and the first request uses that connection', async () => {
  const sockets = [];
  const server = createHttpServer((_, response) => response.end('{}')).on('connection', (socket) =>
    sockets.push(socket),
  );
  const { send } = await deployed(() => ({}), { env: { AWS_ENDPOINT_URL_DYNAMODB: await start(server) } });
  await eventually(() => sockets.length === 1);
  expect([(await send({ headers: key('unknown') })).status, sockets.length]).toEqual([401, 1]);
});

test('a table that cannot be reached as it loads is a 500, and no crash', async () => {
  const { send, log } = await deployed(() => ({}), { env: { AWS_ENDPOINT_URL_DYNAMODB: 'https://127.0.0.1:1' } });
  expect([(await send({ headers: key('unknown') })).status, (await send({})).status]).toEqual([500, 401]);
  await eventually(() => log().includes('unreachable'));
});

test.each([
  [{}, []],
  [{ plans: { free: [] } }, ['meter.js']],
  [{ identityToken: { secret: { env: 'SECRET' } } }, ['token-signer.js']],
])('with %j, the further files that load are %j', async (config, expected) => {
  const { bundle } = await deployed(() => config);
  const script = 'require(process.argv[1]); setImmediate(() => console.log(Object.keys(require.cache).join()))';
  const { out } = await launch(['-e', script, bundle]).ended;
  expect(['meter.js', 'token-signer.js', 'on-demand.js'].filter((name) => out.includes(name))).toEqual(expected);
});
