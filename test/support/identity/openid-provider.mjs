// A real OpenID provider on loopback. It is ESM-only, so it runs beside jest and prints its URL.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';

const server = createServer();
await once(server.listen(0, '127.0.0.1'), 'listening');
const issuer = `http://127.0.0.1:${server.address().port}`;

const client = (id, method) => ({
  client_id: id,
  client_secret: process.env.CLIENT_SECRET,
  token_endpoint_auth_method: method,
  grant_types: ['client_credentials'],
  redirect_uris: [],
  response_types: [],
});
const signsPeopleIn = {
  grant_types: ['authorization_code', 'refresh_token'],
  response_types: ['code'],
  redirect_uris: [`${issuer}/back`],
};
const provider = new Provider(issuer, {
  clients: [
    client('billing', 'client_secret_post'),
    { ...client('web', 'client_secret_post'), ...signsPeopleIn },
    { client_id: 'console', token_endpoint_auth_method: 'none', redirect_uris: [process.env.CONSOLE_URL ?? issuer] },
    client('gate:basic', 'client_secret_basic'),
    client('gate:body', 'client_secret_post'),
  ],
  jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
  clientBasedCORS: () => true,
  extraTokenClaims: (_, { accountId }) => (accountId === 'operator' ? { roles: ['Staff'] } : undefined),
  features: {
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    revocation: { enabled: true },
    resourceIndicators: {
      useGrantedResource: () => true,
      getResourceServerInfo: (_, audience) => ({
        audience,
        scope: 'orders:read',
        accessTokenFormat: audience.endsWith('opaque') ? 'opaque' : 'jwt',
      }),
    },
  },
});
server.on('request', provider.callback());
console.log(`ready at ${issuer}`);
