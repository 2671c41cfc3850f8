// The token is a credential, so no row quotes it or the secret.
import { jwtVerify } from 'jose';
import { mustBeAllowed } from '../answers';
import { TOKEN_HEADER } from '../stack/configs';
import { SIGNED_APIS } from '../stack/sites';

export const IDENTITY_TOKEN = [
  {
    name: 'the identity token',
    on: SIGNED_APIS,
    expects: "An HTTP backend gets a token that verifies, with the key's owner and authorities",
    run: (site, deployment) => verifyArrival(site, deployment, {}),
  },
  {
    name: "a client's own identity header",
    on: SIGNED_APIS,
    expects: "The backend gets Keygate's token in its place, and nothing beside it",
    run: (site, deployment) => verifyArrival(site, deployment, { [TOKEN_HEADER]: CLIENT_VALUE }),
  },
];

const CLIENT_VALUE = 'from the client';

async function verifyArrival(site, deployment, headers) {
  const { key, owner } = await deployment.issue({ authorities: ['orders:read'] });
  const { token } = mustBeAllowed(await site.send('/orders/1', { key, headers }), 'a valid key').body;
  if (!token) return { holds: false, seen: 'no token arrived' };
  if (token.includes(CLIENT_VALUE)) return { holds: false, seen: "the client's value arrived" };

  const secret = await deployment.readTokenSecret();
  try {
    const { payload } = await jwtVerify(token, secret, {
      issuer: 'keygate',
      audience: 'keygate',
      algorithms: ['HS256'],
    });
    const holds = payload.sub === owner && String(payload.authorities) === 'orders:read';
    return { holds, seen: holds ? 'a token that verifies' : 'a token with other claims' };
  } catch ({ code }) {
    return { holds: false, seen: `a token that does not verify: ${code}` };
  }
}
