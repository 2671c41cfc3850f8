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
import type { NoticeHandler } from '../../runtime/log/notice';
import { type LogFunction, reporterFor } from '../../runtime/log/reporter';
import type { BackendIdentity } from '../backend/context';
import { type FastifyPlugin, fastifyPluginOf } from './adapters/fastify';
import { type CheckOptions, type CheckResult, checkFetch } from './adapters/fetch';
import { type HonoMiddleware, honoMiddlewareOf } from './adapters/hono';
import { type GuardedHandler, guardLambda, type LambdaRefusal } from './adapters/lambda';
import { type Middleware, middlewareOf } from './adapters/middleware';
import { guardStreaming, type StreamifiedHandler, type StreamingHandler } from './adapters/streaming';
import { type UpgradeListener, upgradeListenerOf } from './adapters/upgrade';
import { HttpGate } from './http-gate';
import { basePathsIn } from './requests/base-path';
import { settle } from './settlement';
import { SURROUNDINGS, type WithSurroundings } from './surroundings';

export { KeygateError } from '../../base/errors';
export type { KeygateConfig } from '../../config/types';
export type { Identity } from '../../core/identity';
export type { Extensions } from '../../runtime/authenticators/extensions/types';
export type { LogEntry } from '../../runtime/log/entries';
export type { Notice } from '../../runtime/log/notice';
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
  /** @default - none */
  readonly extensions?: Extensions;
  /** @default - the environment's KEYGATE_TABLE */
  readonly tableName?: string;
  /**
   * AWS credentials, or a provider of them such as the SDK's `fromIni()`.
   * @default - the environment's, or else those of the SDK's usual chain
   */
  readonly credentials?: CredentialSource;
  /**
   * How many proxies of your own stand before this process, each adding to `X-Forwarded-For`.
   * @default 0
   */
  readonly trustedProxies?: number;
  /**
   * A prefix to drop from the path before the rules see it, such as the stage `'/prod'`. `'/'` says that there is none.
   * @default - in Lambda, a path is refused if a stage in it would hide a stricter rule
   */
  readonly basePath?: string | readonly string[];
  /**
   * Takes each log entry. No metrics are written then.
   * @default - JSON lines with metrics, on standard output
   */
  readonly log?: LogFunction;
  /**
   * Takes each of the config's `notices`. The request waits for it for up to a second, and does not fail with it.
   * @default - they go to EventBridge
   */
  readonly onNotice?: NoticeHandler;
}

/** One way in for each stack, to one set of caches and counters. None reads a request's body, but for calls under `mcp`. */
export interface Guard {
  /** Wraps the handler of a function URL, a load balancer's target, or a REST or HTTP API's proxy integration. */
  lambda<Event, Context, Result>(
    handler: GuardedHandler<Event, Context, Result>,
  ): (event: Event, context?: Context) => Promise<Result | LambdaRefusal>;
  /** The same for a handler that streams its answer. It calls `awslambda.streamifyResponse` itself. */
  streaming<Event, Context>(handler: StreamingHandler<Event, Context>): StreamifiedHandler<Event, Context>;
  /** For Express, Connect, NestJS and `node:http`. It sets `identity` on the request. */
  middleware(): Middleware;
  /** For `app.register`. It sets `request.identity`, and covers the routes outside the plugin. */
  fastify(): FastifyPlugin;
  /** For `app.use`, on Node and in Lambda. It sets `c.var.identity`. */
  hono(): HonoMiddleware;
  /** Wraps a server's `upgrade` listener, since a WebSocket's handshake meets no middleware. */
  upgrade(listener: UpgradeListener): UpgradeListener;
  /** For anything that has a fetch `Request`. */
  check(request: Request, options?: CheckOptions): Promise<CheckResult>;
  /**
   * Replaces a request's `cost` with the true one. It takes the identity that the guard gave, or that of `identityOf`
   * with its receipt. A later call replaces an earlier one. A failed write is logged, and throws nothing.
   */
  settle(identity: BackendIdentity | undefined, cost: number): Promise<void>;
  /** Writes the usage in hand and gives leases back. Await it before a server ends. */
  close(): Promise<void>;
}

/** Keygate inside your own function or server. Call it once, so that its caches last. A bad config throws at once. */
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
  const hosting = { trustedProxies, basePaths: basePathsIn(options.basePath), isInLambda };
  const reporter = reporterFor(log);
  const gate = new Gate(parseConfig(config), extensions, {
    aws: createAwsCall(serverTarget(credentials)),
    tableName,
    reporter,
    onNotice,
    isGuard: true,
    isServer: !isInLambda,
    ...overrides,
  });
  if (lacksAuthorizationServer(gate.settings)) {
    const detail = NO_AUTHORIZATION_SERVER;
    reporter.log({ level: 'WARN', outcome: 'degraded', reason: 'no_authorization_server', detail });
  }
  // Lambda sets this where a caller waits for the start. A connection is of no use in a snapshot.
  if (env.AWS_LAMBDA_INITIALIZATION_TYPE === 'on-demand' && usesTable(gate.settings)) connectToTableEarly();
  const httpGate = new HttpGate(gate, hosting);
  return {
    lambda: (handler) => guardLambda(httpGate, required(handler, 'lambda', 'event, context, identity')),
    streaming: (handler) =>
      guardStreaming(httpGate, required(handler, 'streaming', 'event, stream, context, identity')),
    middleware: () => middlewareOf(httpGate),
    fastify: () => fastifyPluginOf(httpGate),
    hono: () => honoMiddlewareOf(httpGate),
    upgrade: (listener) => upgradeListenerOf(httpGate, required(listener, 'upgrade', 'request, socket, head')),
    check: (request, more = {}) => checkFetch(httpGate, request, more),
    settle: (identity, cost) => settle(gate, identity, cost),
    close: () => gate.metering.close(),
  };
}

function required<Handler>(handler: Handler, method: string, parameters: string): Handler {
  if (typeof handler === 'function') return handler;
  throw invalidInput(`guard.${method} takes your handler: guard.${method}(async (${parameters}) => …)`);
}
