import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fc from 'fast-check';
import fastify from 'fastify';
import { Hono } from 'hono';
import { key, keysOf } from '../support/gate';
import { guardOf } from '../support/guard/guard';
import { rawRequest } from '../support/raw-http';
import { start } from '../support/servers';
import { runs } from './arbitraries';

/** Each handler, in order, with the least that its rule asks for. Anything else falls to a handler that needs `user`. */
const HANDLERS = [
  ['/open', 'nothing'],
  ['/api/docs/:page', 'nothing'],
  ['/admin', 'admin'],
  ['/api/admin/:id', 'admin'],
  ['/api/@me', 'admin'],
];
const rules = [
  { path: ['/open', '/api/docs/*'], access: 'public' },
  { path: ['/admin', '/api/admin/**', '/api/@me'], authorities: ['admin'] },
  { path: '/**' },
];
const CALLERS = { nothing: {}, user: key('user'), admin: key('admin') };
const RANKS = Object.keys(CALLERS);

function expressApp(guard, isStrict) {
  const app = express().set('case sensitive routing', isStrict).set('strict routing', isStrict).set('env', 'test');
  const answer = (needs) => (_, response) => response.setHeader('x-needs', needs).end();
  const [api, middleware] = [express.Router({ caseSensitive: isStrict, strict: isStrict }), guard.middleware()];
  // Under a mount point, where Express hides the start of the path.
  api.use(middleware);
  for (const [path, needs] of HANDLERS) if (path.startsWith('/api')) api.get(path.slice(4), answer(needs));
  app.use('/api', api).use(middleware);
  for (const [path, needs] of HANDLERS) if (!path.startsWith('/api')) app.get(path, answer(needs));
  return app.use(answer('user'));
}

function honoApp(guard, strict) {
  const app = new Hono({ strict }).use(async (c, next) => (await guard.check(c.req.raw)).refusal ?? next());
  for (const [path, needs] of [...HANDLERS, ['*', 'user']]) app.get(path, (c) => c.text('', 200, { 'x-needs': needs }));
  return getRequestListener(app.fetch, { overrideGlobalObjects: false });
}

async function fastifyApp(guard, isStrict) {
  const app = fastify({
    routerOptions: { caseSensitive: isStrict, ignoreTrailingSlash: !isStrict, ignoreDuplicateSlashes: !isStrict },
  });
  const middleware = guard.middleware();
  app.addHook('onRequest', (request, reply, done) => void middleware(request.raw, reply.raw, done));
  for (const [path, needs] of [...HANDLERS, ['*', 'user']])
    app.get(path, (_, reply) => reply.header('x-needs', needs).send());
  await app.ready();
  return app.routing;
}

const escaped = (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
const ODD = [
  '/',
  '/.',
  '/..',
  '/x/..',
  '/%2e',
  '/.%2E',
  '\\',
  '%5c',
  '%2f',
  '%252f',
  ';',
  ';x',
  '%3b',
  '?',
  '#',
  '%3f',
  '%23',
  '%00',
  '%20',
  '%09',
  '\t',
  '\xa0',
  '%c2%a0',
  '%',
  '.',
  '%25',
];
const respelling = fc.oneof(
  fc.constantFrom(
    (character) => character.toUpperCase(),
    escaped,
    (character) => escaped(character.toUpperCase()),
    (character) => escaped(character).replace('%', '%25'),
    (character) => ({ i: '%C4%B0', s: '%C5%BF' })[character] ?? character,
  ),
  fc.constantFrom(...ODD).chain((odd) =>
    fc.constantFrom(
      (character) => character + odd,
      (character) => odd + character,
      () => odd,
    ),
  ),
);
const target = fc
  .tuple(
    fc.constantFrom(
      '',
      '',
      '',
      '',
      'http://a',
      'HTTP://a:80',
      'http://a:b',
      'http://u@a',
      'http://',
      '//a',
      '/open/..',
      '/api/docs',
    ),
    fc.constantFrom('/open', '/admin', '/api/docs/1', '/api/admin/1', '/api/@me', '/api/docs', '/'),
    fc.array(fc.tuple(fc.oneof(fc.nat(), fc.constantFrom(0, -1)), respelling), { maxLength: 2 }),
    fc.constantFrom('', '', '', '/', '//', '?a=/'),
  )
  .map(([start, path, changes, end]) => {
    const characters = [...path];
    for (const [place, change] of changes) {
      const i = (place + characters.length) % characters.length;
      characters[i] = change(characters[i]);
    }
    return start + characters.join('') + end;
  });

describe.each([
  ['Express', expressApp],
  ['Hono', honoApp],
  ['Fastify', fastifyApp],
])('%s', (_, build) => {
  test.each([
    [true, []],
    [false, ['/', ';']],
  ])(
    'with strict routing %s and pathMayContain %j, no spelling reaches a handler without its authority',
    async (isStrict, pathMayContain) => {
      const guard = guardOf({ authenticators: { key: keysOf({ user: [], admin: ['admin'] }) }, rules, pathMayContain });
      const url = await start(createServer(await build(guard, isStrict)));
      const reached = new Set();
      await fc.assert(
        fc.asyncProperty(
          target,
          fc.constantFrom(...RANKS),
          fc.constantFrom('GET', 'GET', 'HEAD'),
          async (spelling, caller, method) => {
            const needs = (await rawRequest(url, `${method} ${spelling}`, CALLERS[caller])).headers['x-needs'];
            reached.add(needs);
            expect(RANKS.indexOf(needs)).toBeLessThanOrEqual(RANKS.indexOf(caller));
          },
        ),
        runs(1500),
      );
      expect(reached).toEqual(new Set([...RANKS, undefined]));
    },
    600_000,
  );
});
