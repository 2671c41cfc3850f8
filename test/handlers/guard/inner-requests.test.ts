// When a guard may reuse its decision, and when it must not.
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { Hono } from 'hono';
import { handle } from 'hono/aws-lambda';
import serverlessHttp from 'serverless-http';
import { httpBackendEvent } from '../../../lib/tools/testing';
import { key, keysOf } from '../../support/gate';
import { ADAPTERS, served } from '../../support/guard/adapters';
import { guardOf } from '../../support/guard/guard';
import { EVENTS } from '../../support/guard/proxy-events';
import { newTable } from '../../support/table';

const config = {
  authenticators: { key: keysOf({ k: [] }) },
  rules: [
    { path: ['/admin/**', '/mcp/tools/call/delete_*'], authorities: ['admin'] },
    { path: '/**', methods: ['DELETE'], authorities: ['admin'] },
    { path: '/**' },
  ],
  logAllowed: true,
};
const listJudged = (guard) => guard.log.map(({ method, path, reason }) => `${method} ${path} ${reason ?? 'allowed'}`);
const end = (_request, response) => response.end();
const inherit = (request, changes) => Object.assign(Object.create(request), changes);
const to = (url) => ({ url, originalUrl: url });

describe.each([
  ['a copy by prototype', inherit],
  ['a copy by spread', (request, changes) => ({ ...request, ...changes })],
  ['the request itself', Object.assign],
])('%s', (_, change) => {
  async function judge(changes, mount = '/') {
    const guard = guardOf(config);
    const routes = express.Router().use('/admin', guard.middleware(), end).use(guard.middleware(), end);
    const batch = (request, response) => routes(change(request, changes), response, () => {});
    const send = await served(express().use(guard.middleware()).use(mount, batch));
    const { status } = await send('GET /batch/admin/users?a=1', key('k'));
    return [status, ...listJudged(guard).slice(1)];
  }

  test.each([
    [{}, [200]],
    [to('/admin/users'), [403, 'GET /admin/users missing_authority']],
    [{ url: '/admin/users?a=1' }, [403, 'GET /admin/users missing_authority']],
    [{ originalUrl: '/admin/users' }, [403, 'GET /admin/users missing_authority']],
    [{ method: 'DELETE' }, [403, 'DELETE /batch/admin/users missing_authority']],
    [to('/orders'), [200, 'GET /orders allowed']],
    [to('/batch/admin/users?a=2'), [200, 'GET /batch/admin/users allowed']],
    [{ url: '/admin/users', originalUrl: '/orders' }, [403, 'GET /orders ambiguous_path']],
  ])('with %j gives %j', async (changes, expected) => {
    expect(await judge(changes)).toEqual(expected);
  });

  test('is judged by the whole target that it names in a mounted router', async () => {
    expect(await judge(to('/orders'), '/batch')).toEqual([200, 'GET /orders allowed']);
  });

  test('is judged anew on a bare server', async () => {
    const middleware = guardOf(config).middleware();
    const send = await served((request, response) =>
      middleware(request, response, () =>
        middleware(change(request, { url: '/admin' }), response, () => response.end()),
      ),
    );
    expect((await send('GET /batch/admin', key('k'))).status).toBe(403);
  });
});

test.each([
  ['in a mounted router, since either router may get it', '/api', '/admin'],
  ['to what is no text', '/', ['/a', '/b']],
])('a copy is refused if it sets only url %s', async (_, mount, url) => {
  const guard = guardOf(config);
  const batch = (request, response) => guard.middleware()(inherit(request, { url }), response, () => response.end());
  await (await served(express().use(guard.middleware()).use(mount, batch)))('GET /api/batch', key('k'));
  expect(guard.log.map(({ reason }) => reason)).toEqual([undefined, 'ambiguous_path']);
});

test.each([
  ['/a/b?c', { originalUrl: '/a/b?c', url: '/b?c' }, []],
  ['/a', { originalUrl: '/a', url: '/' }, []],
  ['/a/b', { originalUrl: '/a/b', url: '/admin' }, ['GET /admin ambiguous_path']],
])('with no baseUrl, as in Connect, %s that comes again as %j adds %j', async (path, changes, expected) => {
  const guard = guardOf(config);
  const middleware = guard.middleware();
  const send = await served((request, response) =>
    middleware(request, response, () => middleware(Object.assign(request, changes), response, () => response.end())),
  );
  await send(`GET ${path}`, key('k'));
  expect(listJudged(guard).slice(1)).toEqual(expected);
});

test.each(['/a', '/a/', '/a?b=/c', '/a/b/', 'http://example.com/a/b?c', '/v1/a'])(
  '%s is judged once by an app and its mounted routers, after a rewrite before them all',
  async (target) => {
    const guard = guardOf(config);
    const rewrite = (request, _response, next) => {
      request.url = request.url.replace(/^\/v1/, '');
      next();
    };
    const app = express()
      .use(rewrite, guard.middleware())
      .use('/a', express().use(guard.middleware()))
      .use(guard.middleware(), end);
    const { status } = await (await served(app))(`GET ${target}`, key('k'));
    expect([status, guard.log.length]).toEqual([200, 1]);
  },
);

async function withCredits(more) {
  const table = await newTable();
  const headers = key((await table.store.create({ owner: 'acme' })).key);
  await table.store.owners.credit('acme', 100);
  const guard = guardOf({ owners: {}, ...more }, { table });
  async function readSpent() {
    await guard.close();
    return 100 - (await table.store.owners.show('acme')).credits;
  }
  return { guard, headers, readSpent };
}

test.each([
  ['is guarded', '/', 1 + 1 + 7],
  ['is not guarded', '/other', 1 + 7],
])('equal items of a batch that %s are each charged once, and settled apart', async (_, guarded, spent) => {
  const { guard, headers, readSpent } = await withCredits();
  const pass = (request, response) => new Promise((done) => guard.middleware()(request, response, done));
  async function batch(request, response, next) {
    const items = [inherit(request, to('/orders')), inherit(request, to('/orders'))];
    for (const item of [...items, ...items]) await pass(item, response);
    await guard.settle(items[1].identity, 7);
    next();
  }
  await (await served(express().use(guarded, guard.middleware()).use(batch).use(guarded, guard.middleware()).use(end)))(
    'GET /batch',
    headers,
  );
  expect(await readSpent()).toBe(spent);
});

test("Hono refunds an inner request by its own status, and not by the outer one's", async () => {
  const { guard, headers, readSpent } = await withCredits({ usage: { refund: ['5xx'] } });
  const app = new Hono().use(guard.hono()).get('/broken', (c) => c.body(null, 500));
  app.get('/batch', async (c) => c.json((await app.request('/broken', { headers }, c.env)).status));
  const { body } = await (await served(getRequestListener(app.fetch, { overrideGlobalObjects: false })))(
    'GET /batch',
    headers,
  );
  expect([body, await readSpent()]).toEqual(['500', 1]);
});

test('guard.check judges a changed look-alike of a Request anew', async () => {
  const guard = guardOf(config);
  const request = { method: 'GET', url: 'http://localhost/a', headers: new Headers(key('k')) };
  await guard.check(request);
  expect((await guard.check(Object.assign(request, { url: 'http://localhost/admin' }))).refusal.status).toBe(403);
});

describe('inside guard.lambda', () => {
  const answer = () => ({ status: 200, headers: {}, body: '' });
  const adapters = ['serverless-http', '@fastify/aws-lambda', 'hono/aws-lambda'];

  test.each(adapters.flatMap((adapter) => Object.keys(EVENTS).map((event) => [adapter, event])))(
    '%s behind %s is judged once, however it rebuilds the query',
    async (adapter, event) => {
      const guard = guardOf(config, { isInLambda: true });
      const path = '/a?z=1&b=x%20y&c=1,2&d=&e=%C3%A9%26&f=a+b%2B&r=1&r=2&p=50%25';
      await guard.lambda(ADAPTERS[adapter](guard, answer))(EVENTS[event]({ path, headers: key('k') }), {});
      expect(listJudged(guard)).toEqual(['GET /a allowed']);
    },
  );

  test.each([
    ['/admin/users', 'GET /admin/users missing_authority'],
    ['/prod/users?page=2', 'GET /prod/users allowed'],
  ])('an inner request to %s is not taken for the outer one behind its stage', async (target, judged) => {
    const guard = guardOf(config);
    const inner = new Hono().use(guard.hono());
    const handler = guard.lambda((event) => inner.request(target, { headers: key('k') }, { event }));
    await handler(httpBackendEvent({ path: '/users', stage: 'prod', headers: key('k') }));
    expect(listJudged(guard)).toEqual(['GET /users allowed', judged]);
  });

  test('a changed event is judged anew, and the outer decision stands again afterwards', async () => {
    const guard = guardOf(config);
    const inner = guard.lambda(() => ({ statusCode: 200 }));
    await guard.lambda(async (event) => {
      await inner(Object.assign(event, { rawQueryString: 'page=2' }));
      return inner(Object.assign(event, { rawQueryString: '' }));
    })(httpBackendEvent({ path: '/a', headers: key('k') }));
    expect(guard.log).toHaveLength(2);
  });

  describe('an MCP call', () => {
    const headers = { ...key('k'), 'content-type': 'application/json' };
    const call = (name) => JSON.stringify({ method: 'tools/call', params: { name } });
    const event = () =>
      httpBackendEvent({ method: 'POST', path: '/mcp', stage: 'prod', headers, body: call('search') });

    test.each([
      ['serverless-http', (guard) => serverlessHttp(express().use(express.json(), guard.middleware(), end))],
      ['Hono', (guard) => handle(new Hono().use(guard.hono()))],
    ])('is judged once under %s', async (_, adapt) => {
      const guard = guardOf({ ...config, mcp: { path: '/mcp' } });
      await guard.lambda(adapt(guard))(event(), {});
      expect(listJudged(guard)).toEqual(['POST /mcp/tools/call/search allowed']);
    });

    test("does not lend its decision to another tool's", async () => {
      const guard = guardOf({ ...config, mcp: { path: '/mcp' } });
      const inner = new Hono().use(guard.hono());
      await guard.lambda((event) =>
        inner.request('/mcp', { method: 'POST', headers, body: call('delete_all') }, { event }),
      )(event());
      expect(listJudged(guard).at(-1)).toBe('POST /mcp/tools/call/delete_all missing_authority');
    });
  });
});
