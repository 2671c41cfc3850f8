// OpenID Connect's code flow with PKCE.
import * as oauth from 'oauth4webapi';
import type { ProviderMetadata, SignInOptions } from '../sign-in-options';
import { headerFor, saveCredential } from './session';

type SignIn = NonNullable<SignInOptions['signIn']>;

const STORAGE_KEY = 'keygate.signingIn';
const redirectUri = () => location.origin + location.pathname;

function requireProvider({ provider }: SignIn): ProviderMetadata & oauth.AuthorizationServer {
  if (!provider) throw new Error('The sign-in service cannot be reached. Reload the page to try again.');
  return { ...provider };
}

export async function beginSignIn(signIn: SignIn): Promise<void> {
  const [verifier, state] = [oauth.generateRandomCodeVerifier(), oauth.generateRandomState()];
  // The nonce comes back in the ID token, which only the `openid` scope asks for. If no nonce is sent, Cognito makes
  // one up for federated users, and the check of the token would fail.
  const nonce = signIn.scope.split(' ').includes('openid') ? oauth.generateRandomNonce() : undefined;
  const url = new URL(requireProvider(signIn).authorization_endpoint);
  const parameters = {
    ...signIn.parameters,
    response_type: 'code',
    client_id: signIn.clientId,
    scope: signIn.scope,
    redirect_uri: redirectUri(),
    state,
    ...(nonce && { nonce }),
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ verifier, state, nonce, view: location.hash }));
  location.assign(url);
}

/** Does nothing unless the provider has just sent this tab back. */
export async function finishSignIn(signIn: SignIn): Promise<void> {
  const returned = new URL(location.href);
  if (!returned.searchParams.has('state')) return;
  const begun = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? 'null');
  sessionStorage.removeItem(STORAGE_KEY);
  history.replaceState(null, '', location.pathname + (begun?.view ?? ''));
  if (!begun) throw new Error('That sign-in was not started in this tab. Sign in again.');

  const [provider, client] = [requireProvider(signIn), { client_id: signIn.clientId }];
  try {
    const parameters = oauth.validateAuthResponse(provider, client, returned, begun.state);
    // This is safe, since the console's server accepts a plain HTTP endpoint only on loopback.
    const options = { [oauth.allowInsecureRequests]: true };
    const response = await oauth.authorizationCodeGrantRequest(
      provider,
      client,
      oauth.None(),
      parameters,
      redirectUri(),
      begun.verifier,
      options,
    );
    const tokens = await oauth.processAuthorizationCodeResponse(provider, client, response, {
      expectedNonce: begun.nonce,
    });
    saveCredential(headerFor(signIn.place, tokens.access_token));
  } catch (error) {
    // The state is checked first, so a forged link cannot put its own text into this message.
    const { error: code, error_description: description, message } = error as Error & Partial<oauth.OAuth2Error>;
    const advice = description ? `The provider says: ${description}` : 'Try again.';
    throw new Error(`The sign-in failed (${code ?? message}). ${advice}`);
  }
}
