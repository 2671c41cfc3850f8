// Runs the Python example as a real server behind `keygate dev`. It is skipped where no Python has PyJWT.
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cleanUp, tempFolder } from '../support/clean-up';
import { keyPairFor } from '../support/identity/key-pairs';
import { inSeconds, signJwt } from '../support/identity/provider';
import { eventually, keygate, startDev } from '../support/processes';

const EXAMPLE = resolve('examples/identity-token');

// A version manager's Python often hides the system's, which is the one that has the system's packages.
const python = ['python3', '/usr/bin/python3'].find(
  (command) => spawnSync(command, ['-c', 'import jwt, cryptography; jwt.PyJWT']).status === 0,
);

function generateKeys(algorithm) {
  if (algorithm === 'HS256') {
    const secret = randomBytes(32).toString('hex');
    return { secret, verifiesWith: secret, signsWith: Buffer.from(secret) };
  }
  const { privateKey, publicKey } = keyPairFor(algorithm);
  return {
    secret: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    verifiesWith: publicKey.export({ type: 'spki', format: 'pem' }),
    signsWith: privateKey,
  };
}

async function startBackend(folder, algorithm, keys) {
  const files = keys.map(({ verifiesWith }, index) => {
    const file = join(folder, `key-${index}`);
    writeFileSync(file, verifiesWith);
    return file;
  });
  const env = { ...process.env, PORT: '0', IDENTITY_ALGORITHM: algorithm, IDENTITY_KEY_FILES: files.join(',') };
  const server = spawn(python, [join(EXAMPLE, 'python/server.py')], { env, stdio: ['ignore', 'pipe', 'ignore'] });
  cleanUp(() => server.kill());
  let printed = '';
  server.stdout.on('data', (text) => {
    printed += text;
  });
  return eventually(() => /(http:\S+)\n/.exec(printed)?.[1]);
}

(python ? test : test.skip).each(['HS256', 'ES256', 'RS256'])(
  'the backend believes only tokens that Keygate signed for it, with %s',
  async (algorithm) => {
    const folder = tempFolder();
    const [previous, current, unknown] = [1, 2, 3].map(() => generateKeys(algorithm));
    const backend = await startBackend(folder, algorithm, [previous, current]);
    const dev = await startDev(folder, ['--config', join(EXAMPLE, 'keygate.json'), '--target', backend], {
      IDENTITY_SECRET: current.secret,
    });
    const create = ['keys', 'create', '--local', '--owner', 'acme', '--authority', 'orders:read'];
    const [key] = /kg_\w+/.exec((await keygate(create, { cwd: folder })).out);

    const call = async (url, headers) => {
      const response = await fetch(url, { headers });
      return { status: response.status, ...(await response.json()) };
    };
    const signHeader = async ({ signsWith }, changes = {}) => {
      const exp = inSeconds(300);
      const claims = { iss: 'keygate', aud: 'orders', sub: 'other', authorities: ['orders:read'], exp, ...changes };
      return { 'x-keygate-identity': await signJwt(claims, { alg: algorithm }, signsWith) };
    };
    const forged = await signHeader(unknown);
    const refused = { status: 401, message: 'No valid identity token' };

    expect(await call(`${dev.url}/orders`, { 'x-api-key': key })).toEqual({ status: 200, caller: 'acme' });
    expect(await call(`${dev.url}/orders`, { 'x-api-key': key, ...forged })).toEqual({ status: 200, caller: 'acme' });
    expect(await call(`${dev.url}/orders`, { 'x-api-key': dev.demoKey })).toEqual({
      status: 403,
      message: 'Needs orders:read',
    });
    expect(await call(`${dev.url}/public/a`, forged)).toEqual(refused);

    expect(await call(backend, await signHeader(previous))).toEqual({ status: 200, caller: 'other' });
    expect(await call(backend, {})).toEqual(refused);
    expect(await call(backend, forged)).toEqual(refused);
    for (const changes of [{ aud: 'billing' }, { iss: 'another' }, { exp: 1 }, { exp: undefined }])
      expect(await call(backend, await signHeader(current, changes))).toEqual(refused);
  },
);
