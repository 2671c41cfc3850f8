import { readFileSync } from 'node:fs';
import { Template } from 'aws-cdk-lib/assertions';
import { ConsoleWithCognito } from '../../examples/console-with-cognito';
import { parseConsoleConfig } from '../../lib/config/console-config';
import { withDefaults } from '../../lib/config/defaults';
import { isConsole, senderTo } from '../support/console/deployed';
import { deploy } from '../support/deployment';
import { bearer } from '../support/gate';
import { fakeProvider } from '../support/identity/provider';
import { newApp, synth } from '../support/synth';

test("the Cognito stack has no cycle, and its console knows the pool's staff and customers", async () => {
  const stack = new ConsoleWithCognito(newApp(), 'Example');
  const { template, outdir, all, warnings } = synth(stack);
  const [[pool], [client]] = [all('Cognito::UserPool'), all('Cognito::UserPoolClient')];
  Template.fromJSON(template).hasOutput('*', { Value: client.CallbackURLs[0] });
  expect([warnings, client.GenerateSecret]).toEqual([[], undefined]);

  const provider = await fakeProvider();
  const refs = { [`${pool.id}.ProviderURL`]: provider.issuer, [client.id]: 'web' };
  const send = senderTo((await deploy(template, outdir, { refs, isWanted: isConsole })).handler);
  // Until the provider names its endpoints, the pages load with no sign-in.
  expect((await send('GET /entrance.json')).body.signIn).toEqual({
    clientId: 'web',
    scope: 'openid',
    parameters: {},
    place: expect.anything(),
  });
  // Cognito's are on another host than its issuer.
  Object.assign(provider.discovery, {
    authorization_endpoint: 'https://login.example.com/a',
    token_endpoint: 'https://login.example.com/t',
  });
  expect((await send('GET /')).headers['content-security-policy']).toContain(
    "connect-src 'self' https://login.example.com;",
  );

  const mayWith = async (groups) => {
    const token = await provider.token({
      aud: undefined,
      client_id: 'web',
      token_use: 'access',
      'cognito:groups': groups,
    });
    return (await send('GET /v1/me', bearer(token))).body.may;
  };
  expect([await mayWith(['Staff']), await mayWith([])]).toMatchObject([
    { write: true },
    { read: false, selfService: true },
  ]);
});

test("each provider's recipe in the docs is a valid signIn", () => {
  const recipes = [
    ...readFileSync('docs/reference/console.md', 'utf8').matchAll(/^\| (\w[\w ]+) \|.*\| `(\{ "clientId".*\})` \|$/gm),
  ];
  const settings = withDefaults({
    authenticators: { user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' } },
  });
  expect(recipes.map(([, name]) => name)).toEqual([
    'Cognito',
    'Cognito with the updated issuer',
    'Auth0',
    'Entra ID',
    'Keycloak',
    'Okta',
  ]);
  for (const [, , json] of recipes) {
    const signIn = { authenticator: 'user', ...JSON.parse(json) };
    expect(parseConsoleConfig({ signIn }, settings)).toEqual({ signIn });
  }
});
