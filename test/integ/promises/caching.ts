import { allOf, describeAnswer, hasStatus, mustBeAllowed, tally } from '../answers';
import { GATEWAY_SECONDS, MEMORY_SECONDS } from '../stack/configs';
import { CACHED_APIS, GUARDED_SITES } from '../stack/sites';

const PAUSE_MS = 250;
/** Asked after the bound, since a cache that has refused once may have other nodes. */
const LATE_REQUESTS = 5;

export const CACHING = [
  {
    name: 'a cached policy opens no other route',
    on: CACHED_APIS,
    expects: 'While the Allow for GET /orders/1 or /orders/* is cached, its key gets nothing else from the cache',
    async run(site, deployment) {
      const { id, key } = await deployment.issue();
      const get = (path) => site.send(path, { key });
      for (const path of ['/orders/*', '/orders/1']) mustBeAllowed(await get(path), 'a valid key');
      const closed = {
        '/admin': hasStatus(await get('/admin'), 403),
        DELETE: hasStatus(await site.send('/orders/1', { key, method: 'DELETE' }), 403),
      };
      // From here on, only the cache can allow.
      await deployment.store.revoke(id);
      const verdict = allOf({ ...closed, '/orders/2 once revoked': hasStatus(await get('/orders/2'), 401, 403) });
      if (verdict.holds) mustBeAllowed(await get('/orders/1'), 'nothing was cached: a repeat');
      return verdict;
    },
  },
  revocation(GUARDED_SITES, MEMORY_SECONDS),
  revocation(CACHED_APIS, GATEWAY_SECONDS),
];

function revocation(on, bound) {
  return {
    name: 'the time to revoke',
    on,
    expects: `A key in use is refused within ${bound} s`,
    async run(site, deployment) {
      const { id, key } = await deployment.issue();
      mustBeAllowed(await site.send('/orders/1', { key }), 'a valid key');
      await deployment.store.revoke(id);
      const revokedAt = performance.now();
      const late = [];
      let lastAdmitted;
      while (late.length < LATE_REQUESTS) {
        const seconds = (performance.now() - revokedAt) / 1000;
        const answer = await site.send('/orders/1', { key });
        if (answer.status === 200) lastAdmitted = seconds;
        if (seconds > bound) late.push(answer);
        await deployment.wait(PAUSE_MS);
      }
      const admitted =
        lastAdmitted === undefined ? 'never admitted' : `last admitted after ${lastAdmitted.toFixed(1)} s`;
      const holds = late.every(({ status }) => status === 401 || status === 403);
      return { holds, seen: `${admitted}, then ${holds ? describeAnswer(late[0]) : tally(late)}` };
    },
  };
}
