import type { TLSSocket } from 'node:tls';
import { splitPath } from '../../../core/path/request-path';
import { TIME_LIMIT_MS } from '../../../core/request';
import { addressBehindBalancer, addressBehindGateway, addressBehindPeer, isFunctionUrl } from './address';
import { afterBasePath, disguisesBasePath } from './base-path';
import type { ReadBody } from './body';
import { isProxyEvent, type ProxyEvent, readProxyConnection, readProxyTarget, sentPathOf } from './lambda-event';
import { type GuardedRequest, type Hosting, readQueryValues } from './request';

/** The parts of a request that a server, or a library such as serverless-http in Lambda, makes available. */
export interface RequestParts {
  readonly method: string;
  /** A path with its query, or a whole URL. */
  readonly target: string;
  /** Set if the app's router may route on a different target. */
  readonly targetIsUnsure?: boolean;
  readonly headerValues: (name: string) => readonly string[];
  /** In Lambda this is a fake socket, made by the library that runs the app. */
  readonly socket?: Partial<Pick<TLSSocket, 'remoteAddress' | 'authorized' | 'getPeerX509Certificate'>>;
  /** The Lambda event or Node request that this request was made from, if the framework exposes it. */
  readonly source?: object;
  readonly readBody?: ReadBody;
}

/** Matches an origin only if it is so plain that all URL parsers agree on where it ends. */
const ORIGIN = /^https?:\/\/(?:[\w.-]{1,253}|\[[\da-f:.]+\])(?::\d{1,5})?(?=[/?]|$)/i;
/** Parsers trim, drop or escape what is not printable ASCII, each in its own way. */
const PRINTABLE_PATH = /^\/[!-~]*$/;
const LOOPBACK = /^(?:::ffff:)?127\.|^::1$/;

/** A request as the app's router sees it, with the caller that the event or the socket names. */
export class AppRequest implements GuardedRequest {
  readonly receivedAt = Date.now();
  readonly deadline = this.receivedAt + TIME_LIMIT_MS;
  readonly method: string;
  readonly rawPath: string;
  readonly pathIsUnsure: boolean;
  readonly pathAfterStage?: string;
  readonly sourceIp: string;
  readonly requestId?: string;
  readonly source?: object;
  readonly extensionHeaders: string[] = [];
  readonly readBody?: ReadBody;
  readonly headerValues: RequestParts['headerValues'];
  private readonly query: string;
  private readonly socket: RequestParts['socket'];
  private readonly gatewayCertificate?: string;

  constructor(parts: RequestParts, hosting: Hosting) {
    const { target, source } = parts;
    const { basePaths } = hosting;
    const event = isProxyEvent(source) ? source : undefined;
    const relative = target.startsWith('/') ? target : withoutOrigin(target);
    const queryStart = relative.indexOf('?');
    const path = queryStart < 0 ? relative : relative.slice(0, queryStart);

    this.method = parts.method.toUpperCase();
    this.rawPath = (basePaths && afterBasePath(path, basePaths)) ?? path;
    this.pathIsUnsure =
      parts.targetIsUnsure ||
      !PRINTABLE_PATH.test(path) ||
      (basePaths !== undefined && disguisesBasePath(path, basePaths));
    this.pathAfterStage =
      !basePaths && (event || hosting.isInLambda) ? findPathAfterStage(path, parts, event) : undefined;
    this.query = queryStart < 0 ? '' : relative.slice(queryStart + 1);
    this.headerValues = parts.headerValues;
    this.socket = parts.socket;
    this.source = source;
    this.readBody = parts.readBody;
    const connection = event && readProxyConnection(event, hosting.trustedProxies);
    this.sourceIp = connection?.sourceIp ?? findCallerAddress(parts, hosting);
    this.requestId = connection?.requestId;
    this.gatewayCertificate = connection?.certificatePem;
  }

  /** The client's certificate. A socket's counts only if TLS verified it, since a server can accept any. */
  get certificatePem(): string | undefined {
    return this.socket?.authorized ? this.socket.getPeerX509Certificate?.()?.toString() : this.gatewayCertificate;
  }

  readQuery(): string {
    return this.query;
  }

  queryValues(name: string): readonly string[] {
    return readQueryValues(this.query, name);
  }
}

export function withoutOrigin(url: string): string {
  const rest = url.slice(ORIGIN.exec(url)?.[0].length ?? 0);
  return rest === '' || rest.startsWith('?') ? `/${rest}` : rest;
}

/**
 * Finds the caller's address when there is no event. In Lambda, libraries put the event's `sourceIp` on their fake
 * socket. A loopback peer there means that a real server is running in the function.
 */
function findCallerAddress(parts: RequestParts, { trustedProxies, isInLambda }: Hosting): string {
  const peer = parts.socket?.remoteAddress;
  if (!isInLambda || peer === undefined || LOOPBACK.test(peer))
    return addressBehindPeer(peer ?? '', parts, trustedProxies);
  return peer === ''
    ? addressBehindBalancer(parts, trustedProxies)
    : addressBehindGateway(peer, parts.headerValues('host'), parts, trustedProxies);
}

/**
 * Returns the path without what may be a stage or base path, or undefined if it has none. An event shows how many
 * segments those take. Without an event, the first segment is taken for a stage.
 */
function findPathAfterStage(path: string, parts: RequestParts, event: ProxyEvent | undefined): string | undefined {
  const routed = event && findRoutedPath(event);
  if (routed === path || (!event && isFunctionUrl(parts.headerValues('host')))) return undefined;
  const count = event && routed ? splitPath(sentPathOf(event)).length - splitPath(routed).length : 1;
  return count > 0
    ? `/${path
        .split('/')
        .slice(count + 1)
        .join('/')}`
    : undefined;
}

function findRoutedPath(event: ProxyEvent): string | undefined {
  try {
    const { rawPath, isUnsure } = readProxyTarget(event);
    return isUnsure ? undefined : rawPath;
  } catch {
    return undefined;
  }
}
