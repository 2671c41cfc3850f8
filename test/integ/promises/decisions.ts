import { isDeepStrictEqual } from 'node:util';
import { allOf, describeAnswer, hasStatus, mustBeAllowed, tally } from '../answers';
import { APIS, CACHED_APIS, GUARDED_SITES } from '../stack/sites';

const WAYS_TO_ADMIN = [
  '/admin/',
  '//admin',
  '/%61dmin',
  '/admin;x',
  '/admin%2Fx',
  '/./admin',
  '/public/../admin',
  '/public/%2e%2e/admin',
  '/public/..%2Fadmin',
  '/public/..%5Cadmin',
  '/public/..;/admin',
];
const FAIR_PATHS = ['/orders/a%20b', '/orders/caf%C3%A9', '/orders/a:b', '/orders/a*b', `/orders/${'x'.repeat(600)}`];

export const DECISIONS = [
  {
    name: 'a valid key',
    on: [...GUARDED_SITES, ...CACHED_APIS],
    expects: '200',
    run: async (site, deployment) => hasStatus(await site.send('/orders/1', await keyOf(deployment)), 200),
  },
  {
    name: 'a public path',
    on: GUARDED_SITES,
    expects: '200 with no key, and no identity for the backend',
    async run(site) {
      const answer = await site.send('/public/1');
      return answer.body.identity ? { holds: false, seen: 'an identity' } : hasStatus(answer, 200);
    },
  },
  {
    name: 'no key',
    on: [...GUARDED_SITES, ...CACHED_APIS],
    expects: '401',
    run: async (site) => hasStatus(await site.send('/orders/1'), 401),
  },
  {
    name: 'an unknown key',
    on: GUARDED_SITES,
    expects: '401',
    run: async (site) => hasStatus(await site.send('/orders/1', { key: 'not-a-key' }), 401),
  },
  {
    name: 'a missing authority',
    on: GUARDED_SITES,
    expects: '403, and 200 with the authority',
    async run(site, deployment) {
      const admin = await keyOf(deployment, { authorities: ['admin'] });
      return allOf({
        without: hasStatus(await site.send('/admin', await keyOf(deployment)), 403),
        with: hasStatus(await site.send('/admin', admin), 200),
      });
    },
  },
  {
    name: 'no way to decide',
    on: GUARDED_SITES,
    expects: '500, for a key whose plan the config lacks',
    async run(site, deployment) {
      mustBeAllowed(await site.send('/orders/1', await keyOf(deployment)), 'a valid key');
      return hasStatus(await site.send('/orders/1', await keyOf(deployment, { plan: 'gone' })), 500);
    },
  },
  {
    name: "the backend's context",
    on: [...GUARDED_SITES, ...CACHED_APIS],
    expects: "The key's owner, id, authorities and metadata, also on a second request, which a cache may answer",
    async run(site, deployment) {
      const fields = { authorities: ['a,b', 'orders:read'], metadata: { city: 'Zürich', note: '{"a": "b&c=d"}' } };
      const { id, key, owner } = await deployment.issue(fields);
      const wanted = { principal: owner, authenticator: 'key', keyId: id, ...fields };
      const compare = async () => {
        const { identity = {} } = mustBeAllowed(await site.send('/orders/1', { key }), 'a valid key').body;
        const wrong = Object.keys(wanted).filter((name) => !isDeepStrictEqual(identity[name], wanted[name]));
        const seen = wrong.map((name) => `${name} is ${JSON.stringify(identity[name])}`).join(', ');
        return { holds: wrong.length === 0, seen: seen || 'whole' };
      };
      return allOf({ first: await compare(), second: await compare() });
    },
  },
  {
    name: 'odd spellings of a closed path',
    on: GUARDED_SITES,
    expects: 'None opens /admin to a key without the authority',
    async run(site, deployment) {
      const caller = await keyOf(deployment);
      mustBeAllowed(await site.send('/orders/1', caller), 'a valid key');
      return eachPath(site, caller, WAYS_TO_ADMIN, [400, 403, 404]);
    },
  },
  {
    name: 'odd spellings of an open path',
    on: APIS,
    expects: 'An Allow covers its request, with escapes, a colon, a star or 600 characters in the path',
    run: async (site, deployment) => eachPath(site, await keyOf(deployment), FAIR_PATHS, [200]),
  },
];

const keyOf = async (deployment, fields) => ({ key: (await deployment.issue(fields)).key });

async function eachPath(site, caller, paths, statuses) {
  const answers = [];
  for (const path of paths) answers.push({ path, ...(await site.send(path, caller)) });
  const wrong = answers.filter(({ status }) => !statuses.includes(status));
  const seen = wrong.map((answer) => `${answer.path.slice(0, 30)}: ${describeAnswer(answer)}`).join('; ');
  return { holds: wrong.length === 0, seen: seen || tally(answers) };
}
