// What the gateway does to headers on their way to a backend, and back.
import { allOf, mustBeAllowed } from '../answers';
import { TOKEN_HEADER } from '../stack/configs';
import { CHALLENGE_HEADER } from '../stack/functions/backend';
import { PROBE_APIS } from '../stack/sites';
import { ask } from './ask';

export const HEADERS = [
  {
    name: "a client's header where its mapped value is empty",
    on: PROBE_APIS,
    assumes: "Not relied on, since the token is signed: the client's value does not reach the backend",
    async run(api) {
      const { body } = mustBeAllowed(
        await ask(api, '/mapped/1', { context: { identityToken: 'mapped' } }),
        'a mapped value',
      );
      if (body.token !== 'mapped') throw new Error('the backend did not get a mapped value');
      const tryWith = async (context) => {
        const answer = await ask(api, '/mapped/1', { context, headers: { [TOKEN_HEADER]: 'client' } });
        const { token } = mustBeAllowed(answer, 'a request with no mapped value').body;
        return { holds: !token?.includes('client'), seen: token === undefined ? 'no header' : JSON.stringify(token) };
      };
      return allOf({ empty: await tryWith({ identityToken: '' }), missing: await tryWith({}) });
    },
  },
  {
    name: "a backend's WWW-Authenticate",
    on: ['probe HTTP'],
    assumes: 'The client gets it under that name',
    async run(api) {
      const challenge = 'Bearer realm="probe"';
      const { status, headers } = await ask(api, '/plain/1', { headers: { [CHALLENGE_HEADER]: challenge } });
      if (status !== 401) throw new Error(`the backend's 401 came as ${status}`);
      const name = Object.keys(headers).find((one) => headers[one] === challenge);
      return { holds: headers['www-authenticate'] === challenge, seen: name ? `it came as ${name}` : 'it was dropped' };
    },
  },
];
