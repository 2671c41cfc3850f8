import { httpBackendEvent, restBackendEvent } from '../../../lib/tools/testing';

const URL_HOST = 'a.lambda-url.eu-west-1.on.aws';

export function balancerEvent(isMulti, { method = 'GET', path: target, headers = {}, sourceIp = '192.0.2.1' }) {
  const [path, query = ''] = target.split('?');
  const forwarded = [headers['x-forwarded-for'], sourceIp].filter(Boolean).join(', ');
  const all = { host: 'api.example.com', ...headers, 'x-forwarded-for': forwarded };
  const pairs = query ? query.split('&').map((pair) => pair.split('=')) : [];
  const lists = (entries) => Object.fromEntries(entries.map(([name, value]) => [name, [value]]));
  const fields = isMulti
    ? { multiValueHeaders: lists(Object.entries(all)), multiValueQueryStringParameters: lists(pairs) }
    : { headers: all, queryStringParameters: Object.fromEntries(pairs) };
  return { requestContext: { elb: { targetGroupArn: 'arn' } }, httpMethod: method, path, ...fields };
}

export function urlEvent(options) {
  const event = httpBackendEvent({ ...options, headers: { host: URL_HOST, ...options.headers } });
  return { ...event, requestContext: { ...event.requestContext, domainName: URL_HOST } };
}

/** API Gateway adds its peer to X-Forwarded-For, and any hops of AWS's own follow. */
function forwarded({ headers = {}, sourceIp = '192.0.2.1', ...options }, ...hops) {
  const chain = [headers['x-forwarded-for'], sourceIp, ...hops].filter(Boolean).join(', ');
  return { ...options, sourceIp, headers: { ...headers, 'x-forwarded-for': chain } };
}

export const EVENTS = {
  'a function URL': urlEvent,
  'an HTTP API': (options) => httpBackendEvent(forwarded(options)),
  'a REST API': (options) => restBackendEvent(forwarded(options)),
  'an edge-optimized REST API': (options) => restBackendEvent(forwarded(options, '130.176.0.1')),
  'a REST API with the base path /v1': (options) => {
    const event = restBackendEvent(forwarded(options));
    return { ...event, path: `/v1${event.path}` };
  },
  'a load balancer': (options) => balancerEvent(false, options),
  'a load balancer with multi-value headers': (options) => balancerEvent(true, options),
};
