import { invalidInput, KeygateError, refuseUnknownOptions } from '../../base/errors';
import { isCount } from '../../base/json';
import { usesTable } from '../../config/defaults';
import { parseConfig } from '../../config/parse';
import { lacksAuthorizationServer, NO_AUTHORIZATION_SERVER } from '../../config/protected-resource';
import type { KeygateConfig } from '../../config/types';
import type { Identity } from '../../core/identity';
import type { Extensions } from '../../runtime/authenticators/extensions/types';
import { createAwsCall } from '../../runtime/aws/call';
import { connectToTableEarly } from '../../runtime/aws/connections';
import { type CredentialSource, serverTarget } from '../../runtime/aws/server-target';
import { Gate } from '../../runtime/gate';
import { createLogger, type LogFunction } from '../../runtime/log/logger';
import type { NoticeHandler } from '../../runtime/log/notice';
import type { BackendIdentity } from '../backend/context';
import { createFastifyPlugin, type FastifyPlugin } from './adapters/fastify';
import { type CheckOptions, type CheckResult, checkFetch } from './adapters/fetch';
import { createHonoMiddleware, type HonoMiddleware } from './adapters/hono';
import { type GuardedHandler, guardLambda, type LambdaRefusal } from './adapters/lambda';
import { createMiddleware, type Middleware } from './adapters/middleware';
import { guardStreaming, type StreamifiedHandler, type StreamingHandler } from './adapters/streaming';
import { createUpgradeListener, type UpgradeListener } from './adapters/upgrade';
import { HttpGate } from './http-gate';
import { parseBasePaths } from './requests/base-path';
import { settle } from './settlement';
import { SURROUNDINGS, type WithSurroundings } from './surroundings';

export { KeygateError } from '../../base/errors';
export type { KeygateConfig } from '../../config/types';
export type { Identity } from '../../core/identity';
export type { Extensions } from '../../runtime/authenticators/extensions/types';
export type { LogEntry } from '../../runtime/log/entries';
export type { ExpiryNotice, Notice } from '../../runtime/log/notice';
export type { FastifyPlugin } from './adapters/fastify';
export type { CheckOptions, CheckResult } from './adapters/fetch';
export type { HonoMiddleware } from './adapters/hono';
export type { GuardedHandler, LambdaRefusal } from './adapters/lambda';
export type { Middleware } from './adapters/middleware';
export type { ResponseStream } from './adapters/streamed-head';
export type { StreamifiedHandler, StreamingHandler } from './adapters/streaming';
export type { UpgradeListener } from './adapters/upgrade';
export type { IdentifiedMessage } from './requests/node-request';

declare global {
  namespace Express {
    interface Request {
      /** Set by Keygate's middleware. Undefined on a public route. */
      identity?: Identity;
    }
  }
}

export interface GuardOptions {
  /**
   * Your own authenticators, key sources and hooks.
   * @default - none
   * @example
   * ```ts
   * createGuard(config, {
   *   extensions: { before: (request) => (request.method === 'TRACE' ? { deny: 'no_trace' } : undefined) },
   * });
   * ```
   */
  readonly extensions?: Extensions;
  /**
   * The name of the key table.
   * @default - the environment's KEYGATE_TABLE
   */
  readonly tableName?: string;
  /**
   * AWS credentials, or a provider of them such as the SDK's `fromIni()`.
   * @default - the environment's, or else those of the SDK's usual chain
   */
  readonly credentials?: CredentialSource;
  /**
   * How many of your own proxies are in front of this process. Each must append to `X-Forwarded-For`.
   * @default 0
   * @example
   * ```ts
   * createGuard(config, { trustedProxies: 1 }); // behind one load balancer
   * ```
   */
  readonly trustedProxies?: number;
  /**
   * A prefix to drop from the path before the rules see it, such as the stage `'/prod'`. `'/'` says that there is none.
   * @default - in Lambda, a path is refused if a stage in it would hide a stricter rule
   * @example
   * ```ts
   * createGuard(config, { basePath: ['/prod', '/v1'] });
   * ```
   */
  readonly basePath?: string | readonly string[];
  /**
   * Receives each log entry, in place of standard output. No metrics are written then.
   * @default - JSON lines with metrics, on standard output
   * @example
   * ```ts
   * createGuard(config, { log: (entry) => logger.info(entry) });
   * ```
   */
  readonly log?: LogFunction;
  /**
   * Receives each notice that the config's `notices` raise. The request waits up to a second for it, and goes on even
   * if it fails.
   * @default - they go to EventBridge
   * @example
   * ```ts
   * createGuard({ owners: {}, notices: { creditsBelow: 500 } }, { onNotice: (notice) => emailCustomer(notice) });
   * ```
   */
  readonly onNotice?: NoticeHandler;
}

/**
 * An adapter for each framework. They all share one set of caches and counters. None reads a request's body, except for
 * calls to the server at `mcp.path`.
 */
export interface Guard {
  /**
   * Wraps the handler of a function URL, a load balancer's target, or a REST or HTTP API's proxy integration.
   * @example
   * ```ts
   * export const handler = guard.lambda(async (_event, _context, identity) => ({
   *   statusCode: 200,
   *   body: `Hello, ${identity?.principal}`,
   * }));
   * ```
   */
  lambda<Event, Context, Result>(
    handler: GuardedHandler<Event, Context, Result>,
  ): (event: Event, context?: Context) => Promise<Result | LambdaRefusal>;
  /**
   * Wraps a Lambda handler that streams its response. It calls `awslambda.streamifyResponse` for you.
   * @example
   * ```ts
   * export const handler = guard.streaming(async (_event, stream, _context, identity) => {
   *   stream.setContentType('text/plain');
   *   stream.end(`Hello, ${identity?.principal}`);
   * });
   * ```
   */
  streaming<Event, Context>(handler: StreamingHandler<Event, Context>): StreamifiedHandler<Event, Context>;
  /**
   * Returns middleware for Express, Connect, NestJS and `node:http`. It sets `identity` on the request.
   * @example
   * ```ts
   * app.use(guard.middleware());
   * app.get('/me', (req, res) => res.json(req.identity));
   * ```
   */
  middleware(): Middleware;
  /**
   * Returns a Fastify plugin. It sets `request.identity`, and covers the routes of the instance that registers it.
   * @example
   * ```ts
   * await fastify.register(guard.fastify());
   * ```
   */
  fastify(): FastifyPlugin;
  /**
   * Returns Hono middleware, which works on Node and in Lambda. It sets `c.var.identity`.
   * @example
   * ```ts
   * hono.use(guard.hono());
   * ```
   */
  hono(): HonoMiddleware;
  /**
   * Wraps a server's `upgrade` listener, since a WebSocket's handshake does not pass through middleware.
   * @example
   * ```ts
   * server.on('upgrade', guard.upgrade((request, socket, head) => acceptWebSocket(request, socket, head)));
   * ```
   */
  upgrade(listener: UpgradeListener): UpgradeListener;
  /**
   * Decides on a fetch `Request`, for a framework that has no adapter of its own.
   * @example
   * ```ts
   * async function handle(request: Request): Promise<Response> {
   *   const { refusal, identity, finish } = await guard.check(request);
   *   return refusal ?? finish(Response.json({ hello: identity?.principal }));
   * }
   * ```
   */
  check(request: Request, options?: CheckOptions): Promise<CheckResult>;
  /**
   * Replaces a request's `cost` with the true one. Pass the identity that the guard gave you, or the one from
   * `identityOf`, which carries a receipt. A later call replaces an earlier one. A failed write is logged, and does not
   * throw.
   * @example
   * ```ts
   * app.post('/summaries', async (req, res) => {
   *   const summary = await summarize(req.body);
   *   await guard.settle(req.identity, summary.tokensUsed);
   *   res.json(summary);
   * });
   * ```
   */
  settle(identity: BackendIdentity | undefined, cost: number): Promise<void>;
  /**
   * Writes the usage that is still pending, and releases leases. Await it before a server exits.
   * @example
   * ```ts
   * process.on('SIGTERM', () => server.close(() => guard.close()));
   * ```
   */
  close(): Promise<void>;
}

/**
 * Runs Keygate inside your own function or server. Call it once, so that its caches last between requests. A bad config
 * throws a `KeygateError` at once.
 * @example
 * ```ts
 * const guard = createGuard({ rules: [{ path: '/health', access: 'public' }, { path: '/**' }] });
 * app.use(guard.middleware());
 * ```
 */
export function createGuard(config: KeygateConfig = {}, options: GuardOptions = {}): Guard {
  refuseUnknownOptions(options, [
    'extensions',
    'tableName',
    'credentials',
    'trustedProxies',
    'basePath',
    'log',
    'onNotice',
  ]);
  const { extensions = {}, tableName, credentials, trustedProxies = 0, log, onNotice } = options;
  if (!isCount(trustedProxies)) {
    throw new KeygateError('invalid_config', 'trustedProxies must be the number of your own proxies, such as 1');
  }
  if (onNotice !== undefined && typeof onNotice !== 'function') {
    throw new KeygateError('invalid_config', 'onNotice must be a function that takes one notice');
  }
  const { env = process.env, overrides } = (options as WithSurroundings)[SURROUNDINGS] ?? {};
  const isInLambda = Boolean(env.AWS_LAMBDA_FUNCTION_NAME);
  const hosting = { trustedProxies, basePaths: parseBasePaths(options.basePath), isInLambda };
  const logger = createLogger(log);
  const gate = new Gate(parseConfig(config), extensions, {
    aws: createAwsCall(serverTarget(credentials)),
    tableName,
    logger,
    onNotice,
    isGuard: true,
    isServer: !isInLambda,
    ...overrides,
  });
  if (lacksAuthorizationServer(gate.settings)) {
    const detail = NO_AUTHORIZATION_SERVER;
    logger.log({ level: 'WARN', outcome: 'degraded', reason: 'no_authorization_server', detail });
  }
  // Connect early only in an on-demand cold start, where a caller is waiting. A connection would not survive a
  // SnapStart snapshot.
  if (env.AWS_LAMBDA_INITIALIZATION_TYPE === 'on-demand' && usesTable(gate.settings)) connectToTableEarly();
  const httpGate = new HttpGate(gate, hosting);
  return {
    lambda: (handler) => guardLambda(httpGate, requireHandler(handler, 'lambda', 'event, context, identity')),
    streaming: (handler) =>
      guardStreaming(httpGate, requireHandler(handler, 'streaming', 'event, stream, context, identity')),
    middleware: () => createMiddleware(httpGate),
    fastify: () => createFastifyPlugin(httpGate),
    hono: () => createHonoMiddleware(httpGate),
    upgrade: (listener) =>
      createUpgradeListener(httpGate, requireHandler(listener, 'upgrade', 'request, socket, head')),
    check: (request, more = {}) => checkFetch(httpGate, request, more),
    settle: (identity, cost) => settle(gate, identity, cost),
    close: () => gate.metering.close(),
  };
}

function requireHandler<Handler>(handler: Handler, method: string, parameters: string): Handler {
  if (typeof handler === 'function') return handler;
  throw invalidInput(`guard.${method} takes your handler: guard.${method}(async (${parameters}) => …)`);
}
