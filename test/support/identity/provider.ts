import { SignJWT } from 'jose';
import { faultyProxy, serve } from '../servers';
import { keyPairFor } from './key-pairs';

export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;

export const signJwt = (claims, header, secret) => new SignJWT(claims).setProtectedHeader(header).sign(secret);

/** An identity provider that a test can make say anything, behind a faulty proxy. */
export async function fakeProvider(firstPair = keyPairFor('RS256')) {
  const pairs = new Map([['first', firstPair]]);
  const opaque = {};
  const published = new Set(['first']);
  const url = await serve(({ incoming, body, json }) => {
    if (incoming.url === '/.well-known/openid-configuration') return json(200, provider.discovery);
    if (incoming.url === '/introspect') {
      return json(200, opaque[new URLSearchParams(body).get('token')] ?? { active: false });
    }
    json(200, { keys: [...published].map((kid) => ({ ...pairs.get(kid).publicKey.export({ format: 'jwk' }), kid })) });
  });
  const proxy = await faultyProxy(url);
  const issuer = proxy.url;
  const provider = {
    issuer,
    proxy,
    opaque,
    pairs,
    published,
    discovery: { issuer, jwks_uri: `${issuer}/keys` },
    publish(kid, alg = 'RS256') {
      pairs.set(kid, keyPairFor(alg));
      published.add(kid);
    },
    token: (claims = {}, { kid = 'first', alg = 'RS256', signer = kid } = {}) =>
      signJwt(
        { iss: issuer, aud: 'api', sub: 'user-1', exp: inSeconds(3600), ...claims },
        { alg, kid },
        pairs.get(signer).privateKey,
      ),
    jwt: (options = {}) => ({ type: 'jwt', issuer, audience: 'api', ...options }),
    introspection: (options = {}) => ({
      type: 'introspection',
      url: `${issuer}/introspect`,
      clientId: 'gate',
      clientSecret: { env: 'AWS_ACCESS_KEY_ID' },
      ...options,
    }),
  };
  return provider;
}
