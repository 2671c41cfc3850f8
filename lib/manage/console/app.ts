import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { BrandConfig } from '../../config/console-config';
import { ApiError, asApiError, UNAVAILABLE } from './api-error';
import { branded, checkedBrand } from './brand';
import type { DeploymentInfo } from './deployment-info';
import { type ConsoleTable, dispatch } from './dispatch';
import { openApiDocument } from './openapi';
import { Overviews } from './overview';
import type { ConsoleCaller } from './permit';
import { ROUTES } from './routes';
import type { SignInOptions } from './sign-in-options';

const MAX_BODY_BYTES = 64_000;
const FILES = {
  '/app.js': 'text/javascript; charset=utf-8',
  '/app.css': 'text/css; charset=utf-8',
  '/icon.svg': 'image/svg+xml',
};
const HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
};

export interface ConsoleParts {
  readonly table: ConsoleTable;
  readonly deployment: () => DeploymentInfo;
  /** Where the built pages are. */
  readonly folder: string;
  readonly brand?: BrandConfig;
  /** The names of the headers that can carry a credential. */
  readonly headers: readonly string[];
  readonly signInOptions: () => Promise<SignInOptions>;
  /** Runs first on every request, and throws an `ApiError` to refuse it. */
  readonly checkRequest?: (context: Context) => void;
  /** Identifies the caller, and throws an `ApiError` if it has no valid credential. */
  readonly identify: (context: Context) => Promise<ConsoleCaller>;
  readonly onFault: (error: unknown) => void;
}

/** Builds the console's Hono app, which serves the pages at `/` and the API under `/v1`. */
export function consoleApp({
  table,
  deployment,
  folder,
  brand: givenBrand,
  headers,
  signInOptions,
  checkRequest,
  identify,
  onFault,
}: ConsoleParts): Hono {
  const app = new Hono();
  const overviews = new Overviews(table);
  const brand = givenBrand ? checkedBrand(givenBrand, onFault) : {};
  const read = (name: string) => branded(name, readFileSync(join(folder, name), 'utf8'), brand);

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    c.header('content-security-policy', buildContentPolicy());
    checkRequest?.(c);
    await next();
  });
  app.use(
    bodyLimit({
      maxSize: MAX_BODY_BYTES,
      onError: () => Promise.reject(new ApiError(413, 'The body is over 64 kB; send less')),
    }),
  );

  app.get('/', async (c) => {
    const endpoint = (await signInOptions()).signIn?.provider?.token_endpoint;
    return c.html(read('index.html'), 200, {
      'content-security-policy': buildContentPolicy(endpoint && new URL(endpoint).origin),
    });
  });
  for (const [path, type] of Object.entries(FILES))
    app.get(path, (c) => c.body(read(path), 200, { 'content-type': type }));
  app.get('/entrance.json', async (c) => c.json({ ...(await signInOptions()), brand: givenBrand && brand }));
  app.get('/v1/openapi.json', (c) => c.json(openApiDocument(headers)));

  for (const route of ROUTES) {
    app.on(route.method, route.path.replace('{id}', ':id'), async (c) => {
      const request = {
        caller: await identify(c),
        id: c.req.param('id'),
        query: new URL(c.req.url).searchParams,
        text: () => c.req.text(),
      };
      return c.json(await dispatch(route, request, table, deployment(), overviews), route.status ?? 200);
    });
  }

  const answer = (c: Context, error: ApiError) =>
    c.json(error.body, error.status, error.status === 401 ? { 'www-authenticate': 'Bearer realm="console"' } : {});
  app.notFound((c) => answer(c, new ApiError(404, 'There is no such route; /v1/openapi.json lists them')));
  app.onError((error, c) => {
    const known = asApiError(error);
    if (!known) onFault(error);
    return answer(c, known ?? new ApiError(500, UNAVAILABLE));
  });
  return app;
}

const buildContentPolicy = (provider = ''): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    `connect-src 'self' ${provider}`.trim(),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');
