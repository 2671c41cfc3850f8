import { identityOf } from 'cdk-keygate/backend';
import { TOKEN_HEADER } from '../configs';

/** A request with this header gets 401, and the header's value as its challenge. */
export const CHALLENGE_HEADER = 'x-challenge';

/** Answers with what it was given. The guard passes the identity; behind a gateway it is in the event. */
export async function handler(event, _context, identity = undefined) {
  const { authorizer, http } = event.requestContext;
  const challenge = event.headers?.[CHALLENGE_HEADER];
  if (challenge) return { statusCode: 401, headers: { 'www-authenticate': challenge }, body: '{}' };
  return {
    statusCode: 200,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({
      method: http?.method ?? event.httpMethod,
      path: event.rawPath ?? event.path,
      context: authorizer?.lambda ?? authorizer,
      identity: identityOf(event) ?? identity,
      token: event.headers?.[TOKEN_HEADER],
    }),
  };
}
