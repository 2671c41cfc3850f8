// The template's APIs and function URLs on the local gateway, told apart by their hosts as on an emulator.
import { text } from 'node:stream/consumers';
import { sendMessage, startGateway } from '../../../../lib/tools/local/gateway';
import { httpBackendEvent, httpEvent, restBackendEvent, restEvent } from '../../../../lib/tools/testing';
import { cleanUp } from '../../../support/clean-up';
import { urlEvent } from '../../../support/guard/proxy-events';
import { authorizing } from './authorize';
import { mapHeaders } from './mapping';
import { apisOf, functionIn } from './template';

/** Loopback has one address on some systems, so the relay's requests are marked instead. */
export const RELAYED = 'x-relayed';

export async function startSites(stack, invoke, flaws) {
  const apis = apisOf(stack);
  const authorize = authorizing(invoke, flaws);
  const functionAt = (host) =>
    functionIn(stack.all('Lambda::Url').find(({ id }) => host.startsWith(`${id.toLowerCase()}.`)).TargetFunctionArn);

  async function handler(incoming, response, given) {
    const api = apis.get(incoming.headers.host.split('.')[0]);
    const body = (await text(incoming)) || undefined;
    if (!api) return { backend: functionAt(incoming.headers.host), event: urlEvent({ ...given, body }) };
    const { stage, isRest } = api;
    const sent = stage === '$default' ? given.path : given.path.slice(stage.length + 1);
    const path = flaws.decodesPaths ? decodeURIComponent(sent) : sent;
    const request = { ...given, stage, path, body, sourceIp: given.headers[RELAYED] ? '192.0.2.2' : given.sourceIp };
    const route = routeFor(api, request);
    if (!route) return sendMessage(response, isRest ? 403 : 404, 'No such route');

    const authorizer = api.authorizers.find(({ id }) => id === route.AuthorizerId);
    const event = isRest ? restEvent(request) : { ...httpEvent(request), routeKey: route.RouteKey };
    const { status, context } = authorizer ? await authorize(api, authorizer, request, event) : { status: 200 };
    if (status !== 200) return refuse(api, response, status, context);
    const { type, uri, requestParameters = {} } = route.integration;
    if (type === 'HTTP_PROXY') {
      const headers = mapHeaders(given.headers, requestParameters, context ?? {}, flaws);
      return { backend: functionAt(new URL(uri).host), event: urlEvent({ ...given, path: '/', headers, body }) };
    }
    const backendEvent = (isRest ? restBackendEvent : httpBackendEvent)(request);
    backendEvent.requestContext.authorizer = isRest ? context : { lambda: context };
    return { backend: functionIn(uri), event: backendEvent };
  }

  async function backend({ response, caller }) {
    const { statusCode, headers, body, isBase64Encoded } = await invoke(caller.backend, caller.event);
    if (flaws.renamesChallenges && headers['www-authenticate']) {
      headers['x-amzn-remapped-www-authenticate'] = headers['www-authenticate'];
      delete headers['www-authenticate'];
    }
    response.writeHead(statusCode, headers).end(Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8'));
  }

  const gateway = await startGateway({ port: 0, handler, backend, onProblem: console.error });
  cleanUp(gateway.close);
  return gateway.url;
}

function routeFor({ routes }, { method, path }) {
  const [, first] = path.split('/');
  const keys = [`/${first}/{proxy+}`, '/{proxy+}'].flatMap((pattern) => [`${method} ${pattern}`, `ANY ${pattern}`]);
  return [...keys, '$default'].map((key) => routes.find(({ RouteKey }) => RouteKey === key)).find(Boolean);
}

function refuse({ responses }, response, status, context = {}) {
  const own = responses.find(({ StatusCode }) => StatusCode === String(status));
  if (!own) return sendMessage(response, status, 'Refused');
  const delay = own.ResponseParameters['gatewayresponse.header.Retry-After']?.split('.').at(-1);
  if (context[delay]) response.setHeader('retry-after', context[delay]);
  const body = own.ResponseTemplates['application/json'].replace('$context.authorizer.reason', context.reason);
  response.writeHead(status).end(body);
  return undefined;
}
