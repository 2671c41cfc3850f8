import { allOf, hasStatus } from '../answers';
import { buildSignedConfig, CACHED, METERED } from '../stack/configs';
import { APIS, CACHED_APIS, SIGNED_APIS } from '../stack/sites';

function findConfig({ name }, { outputs }) {
  if (SIGNED_APIS.includes(name)) return buildSignedConfig(outputs.TokenSecretName);
  return APIS.includes(name) ? METERED : CACHED;
}

export const TOOLS = [
  {
    name: 'keygate check',
    on: [...APIS, ...CACHED_APIS, ...SIGNED_APIS],
    expects: 'It reads all of the API, and finds nothing',
    async run(site, deployment) {
      const { api, findings, unread, unchecked } = await deployment.check(site, findConfig(site, deployment));
      const remarks = [...findings.map(({ code, message }) => `${code}: ${message}`), ...unread, ...unchecked];
      return {
        holds: remarks.length === 0 && api.routes > 0,
        seen: remarks.join('; ') || `nothing found in ${api.routes} routes`,
      };
    },
  },
  {
    name: 'who gets in',
    on: ['console'],
    expects: 'Anyone gets the page, and only staff the keys',
    async run(site, deployment) {
      const keysWith = async (fields) => site.send('/v1/keys', { key: (await deployment.issue(fields)).key });
      return allOf({
        'the page': hasStatus(await site.send('/'), 200),
        'no key': hasStatus(await site.send('/v1/keys'), 401),
        'a customer': hasStatus(await keysWith({}), 403),
        staff: hasStatus(await keysWith({ authorities: ['keygate:read'] }), 200),
      });
    },
  },
  {
    name: 'issuing a key',
    on: ['console'],
    expects: 'Staff can issue a key, and the REST API takes it',
    async run(site, deployment) {
      const { key, owner } = await deployment.issue({ authorities: ['keygate:write'] });
      const issued = await site.send('/v1/keys', { key, method: 'POST', body: { owner, expires: '1h' } });
      const used = await deployment.site('REST').send('/orders/1', { key: issued.body.key });
      return allOf({ issued: hasStatus(issued, 201), used: hasStatus(used, 200) });
    },
  },
];
