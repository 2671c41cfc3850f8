import { parseConfig } from '../../lib/config/parse';
import { buildAuthorizer } from '../../lib/handlers/authorizer/build-authorizer';
import { createAwsCall } from '../../lib/runtime/aws/call';
import { outcomeOf, restEvent, staticKeys } from '../../lib/tools/testing';

export const key = (value) => ({ 'x-api-key': value });
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** An apiKey authenticator over `{ key: authorities }`. The owner of `k` is `k-owner`. */
export const keysOf = (keys, options = {}) => ({
  type: 'apiKey',
  sources: [
    staticKeys(
      Object.fromEntries(
        Object.entries(keys).map(([name, authorities]) => [name, { owner: `${name}-owner`, authorities }]),
      ),
    ),
  ],
  ...options,
});

/** One instance of the authorizer, with its log. `send('GET /a', headers)` gives the outcome and the logged reason. */
export function gate(
  config = {},
  { extensions = {}, table = undefined, secretsUrl = undefined, eventsUrl = undefined, build = restEvent } = {},
) {
  const log = [];
  const aws = createAwsCall((service) => ({
    region: 'us-east-1',
    credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
    endpoint: service === 'dynamodb' ? table.proxy.url : service === 'events' ? eventsUrl : secretsUrl,
  }));
  const logger = { log: (entry) => log.push(entry), countAllowed() {} };
  const handler = buildAuthorizer(parseConfig(config), extensions, { aws, logger, tableName: table?.tableName });

  async function send(line, headers = {}, options = {}) {
    const [method, path] = line.split(' ');
    const logged = log.length;
    const outcome = await outcomeOf(handler, build({ method, path, headers, ...options }));
    const { reason, detail } = log.slice(logged).at(-1) ?? {};
    return { reason, ...outcome, detail };
  }
  return { handler, log, send, status: async (...request) => (await send(...request)).status };
}
