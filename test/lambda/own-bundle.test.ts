// The built package in a function of the user's own, bundled in each usual way.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { httpBackendEvent, restEvent } from '../../lib/tools/testing';
import { tempFile, tempFolder } from '../support/clean-up';
import { fakeProvider } from '../support/identity/provider';
import { launch } from '../support/processes';
import { newTable } from '../support/table';

const KEY = 'sampleKey00000000001';
const SDK = ['@aws-sdk/*', '@smithy/*'];
const mainFields = ['module', 'main'];

const PROGRAM = `
import { createAuthorizer } from 'cdk-keygate/authorizer';
import { requireAuthority } from 'cdk-keygate/backend';
import { createGuard, KeygateError } from 'cdk-keygate/guard';
import { KeyStore } from 'cdk-keygate/keys';
import required from './required.cjs';

async function main({ config, files, requests, authorizerEvent }) {
  const store = new KeyStore({ actor: 'test' });
  for (const file of files) await store.import(Buffer.from(file, 'utf16le'));
  const guarded = createGuard(config, { log() {} }).lambda(async (_event, _context, { principal }) => ({ statusCode: 200, body: principal }));
  const answers = [];
  for (const request of requests) {
    const { statusCode, body } = await guarded(request);
    answers.push(statusCode === 200 ? body : statusCode);
  }
  // An authorizer takes its credentials from Lambda's variables alone.
  Object.assign(process.env, { AWS_ACCESS_KEY_ID: 'dummy', AWS_SECRET_ACCESS_KEY: 'dummy', AWS_REGION: 'us-east-1' });
  const { context } = await createAuthorizer(config, {}, { log() {} })(authorizerEvent);
  const backend = requireAuthority([], (_event, _context, { principal }) => principal);
  return {
    answers,
    backend: await backend({ requestContext: { authorizer: context } }),
    isOurError: await store.show('key_${'0'.repeat(24)}').catch((error) => error instanceof KeygateError),
    isSame: required.KeyStore === KeyStore && required.KeygateError === KeygateError,
  };
}
main(JSON.parse(process.argv[2])).then((result) => console.log(JSON.stringify(result)));
`;
const REQUIRED = `
exports.KeyStore = require('cdk-keygate/keys').KeyStore;
exports.KeygateError = require('cdk-keygate/guard').KeygateError;
`;

function folderWith(packages) {
  const folder = tempFolder();
  mkdirSync(join(folder, 'node_modules'));
  for (const name of packages) {
    symlinkSync(resolve(name === 'cdk-keygate' ? '.' : `node_modules/${name}`), join(folder, 'node_modules', name));
  }
  return folder;
}

/** A bundle runs where only its external packages are installed. */
async function programFile(options) {
  const project = folderWith(['cdk-keygate']);
  const source = join(project, 'program.mjs');
  writeFileSync(source, PROGRAM);
  writeFileSync(join(project, 'required.cjs'), REQUIRED);
  if (!options) return source;
  const installed = (options.external ?? []).map((pattern) => pattern.replace('/*', ''));
  const outfile = join(folderWith(installed), options.format === 'esm' ? 'index.mjs' : 'index.cjs');
  const { warnings } = await build({ entryPoints: [source], bundle: true, platform: 'node', outfile, ...options });
  expect(warnings).toEqual([]);
  return outfile;
}

/** So that the SDK's chain, which loads on demand, has to find them. */
const credentialsInProfile = () => ({
  AWS_ACCESS_KEY_ID: undefined,
  AWS_SECRET_ACCESS_KEY: undefined,
  AWS_REGION: undefined,
  AWS_DEFAULT_REGION: undefined,
  AWS_CONFIG_FILE: tempFile('config', '[default]\nregion = us-east-1\n'),
  AWS_SHARED_CREDENTIALS_FILE: tempFile('credentials', '[default]\naws_access_key_id = a\naws_secret_access_key = b\n'),
});

test.each([
  ['an ES module', { format: 'esm', external: SDK }],
  ['a minified ES module', { format: 'esm', external: SDK, minify: true }],
  ['an ES module with only @aws-sdk external', { format: 'esm', external: ['@aws-sdk/*'] }],
  ['an ES module with the SDK in it', { format: 'esm', mainFields, minify: true }],
  ['CommonJS', { format: 'cjs', external: SDK }],
  ['CommonJS with the SDK in it', { format: 'cjs', minify: true }],
  ['no bundle', undefined],
])('as %s, every entry works, with tokens, plans and imports', async (_, options) => {
  const [{ endpoint, tableName }, provider] = [await newTable(), await fakeProvider()];
  const token = { authorization: `Bearer ${await provider.token()}` };
  const input = {
    config: {
      authenticators: { key: { type: 'apiKey' }, user: provider.jwt() },
      plans: { free: [{ requests: 2, per: 'month' }] },
      owners: { defaultPlan: 'free' },
    },
    files: [`owner,key\nZoë,${KEY}a\n`, `consumers:\n- {username: birch, keyauth_credentials: [{key: ${KEY}b}]}\n`],
    requests: [...[...'abbbc'].map((letter) => ({ 'x-api-key': KEY + letter })), token].map((headers) =>
      httpBackendEvent({ headers }),
    ),
    authorizerEvent: restEvent({ headers: token }),
  };
  const env = { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName, ...credentialsInProfile() };
  const { code, out, err } = await launch([await programFile(options), JSON.stringify(input)], { env }).ended;
  expect(code === 0 ? JSON.parse(out) : err.slice(-1000)).toEqual({
    answers: ['Zoë', 'birch', 'birch', 429, 401, 'user-1'],
    backend: 'user-1',
    isOurError: true,
    isSame: true,
  });
});
