// One app on each stack that the guard serves, behind one way of sending a request.
import { createServer } from 'node:http';
import serverlessExpress from '@codegenie/serverless-express';
import awsLambdaFastify from '@fastify/aws-lambda';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { handle } from 'hono/aws-lambda';
import serverlessHttp from 'serverless-http';
import { rawRequest } from '../raw-http';
import { start } from '../servers';
import { EVENTS } from './proxy-events';
import { invokeStreaming, withStreamingRuntime } from './streaming';

/** Each takes a guard, and `answer(identity)`, which gives `{ status, headers, body }` or throws. */
export const APPS = {
  express: (guard, answer) =>
    express()
      .use(guard.middleware(), async (request, response) => {
        const { status, headers, body } = await answer(request.identity);
        response.status(status).set(headers).end(body);
      })
      .use((_error, _request, response, _next) => response.status(500).end()),
  fastify: (guard, answer) =>
    fastify()
      .register(guard.fastify())
      .all('/*', async (request, reply) => {
        const { status, headers, body } = await answer(request.identity);
        return reply.code(status).headers(headers).send(body);
      }),
  hono: (guard, answer) =>
    new Hono()
      .use(guard.hono())
      .all('*', async (c) => {
        const { status, headers, body } = await answer(c.var.identity);
        return c.body(body, status, headers);
      })
      .onError((_error, c) => c.body(null, 500)),
};

export async function served(listener) {
  const url = await start(createServer(listener));
  return (line, headers) => rawRequest(url, line, headers);
}

const fetching = (fetch) => async (line, headers) => {
  const [method, path] = line.split(' ');
  const response = await fetch(new Request(`http://localhost${path}`, { method, headers }));
  return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.text() };
};

const invoking = (handler, eventOf) => async (line, headers, options) => {
  const [method, path] = line.split(' ');
  const result = await handler(eventOf({ method, path, headers, ...options }), {}).catch(() => ({ statusCode: 500 }));
  const entries = Object.entries({ ...result.headers, ...result.multiValueHeaders });
  const lowerCased = entries.map(([name, value]) => [name.toLowerCase(), String(value)]);
  return { status: result.statusCode, headers: Object.fromEntries(lowerCased), body: result.body };
};

export const SERVERS = {
  'node:http': (guard, answer) =>
    served((request, response) =>
      guard.middleware()(request, response, async () => {
        const { status, headers, body } = await (async () => answer(request.identity))().catch(() => ({ status: 500 }));
        response.writeHead(status, { ...headers, 'content-length': body?.length ?? 0 }).end(body);
      }),
    ),
  Express: (...app) => served(APPS.express(...app)),
  Fastify: async (...app) => served((await APPS.fastify(...app).ready()).routing),
  'Hono on Node': (...app) => served(getRequestListener(APPS.hono(...app).fetch, { overrideGlobalObjects: false })),
  "Hono's app.request": (...app) => fetching(APPS.hono(...app).request),
  'guard.check': (guard, answer) =>
    fetching(async (request) => {
      const { refusal, identity, finish } = await guard.check(request);
      if (refusal) return refusal;
      const { body, ...head } = await (async () => answer(identity))().catch(() => ({ status: 500 }));
      return finish(new Response(body, head));
    }),
};

/** Those that show the app a path with the stage in it. */
export const ADAPTERS = {
  'serverless-http': (...app) => serverlessHttp(APPS.express(...app)),
  'serverless-express': (...app) => serverlessExpress({ app: APPS.express(...app) }),
  '@fastify/aws-lambda': (...app) => awsLambdaFastify(APPS.fastify(...app)),
  'hono/aws-lambda': (...app) => handle(APPS.hono(...app)),
};

export const HANDLERS = {
  ...ADAPTERS,
  'guard.lambda': (guard, answer) =>
    guard.lambda(async (event, _context, identity) => {
      const { status, headers, body } = await answer(identity);
      const lists = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]]));
      return { statusCode: status, body, ...(event.multiValueHeaders ? { multiValueHeaders: lists } : { headers }) };
    }),
  'guard.streaming': (guard, answer) => {
    const runtime = withStreamingRuntime();
    const handler = guard.streaming(async (_event, stream, _context, identity) => {
      const { status, headers, body } = await answer(identity);
      const response = runtime.HttpResponseStream.from(stream, { statusCode: status, headers });
      response.write(body);
      response.end();
    });
    return (event) => invokeStreaming(handler, event);
  },
};

/** As `SERVERS`, for one of `HANDLERS` behind one of `EVENTS`. */
export const inLambda =
  (handler, event) =>
  (...app) =>
    invoking(HANDLERS[handler](...app), EVENTS[event]);

/** Each has `make(guard, answer)`, and says whether the guard must be made as in Lambda. */
export const STACKS = [
  ...Object.entries(SERVERS).map(([name, make]) => ({ name, make, isInLambda: false })),
  ...Object.keys(HANDLERS).flatMap((handler) =>
    ['a function URL', 'a REST API'].map((event) => ({
      name: `${handler} behind ${event}`,
      make: inLambda(handler, event),
      isInLambda: true,
    })),
  ),
];
