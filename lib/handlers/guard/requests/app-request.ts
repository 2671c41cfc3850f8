import type { TLSSocket } from 'node:tls';
import { splitPath } from '../../../core/path/request-path';
import { TIME_LIMIT_MS } from '../../../core/request';
import { addressBehindBalancer, addressBehindGateway, addressBehindPeer, isFunctionUrl } from './address';
import { afterBasePath, disguisesBasePath } from './base-path';
import type { ReadBody } from './body';
import { connectionOf, isProxyEvent, type ProxyEvent, sentPathOf, targetOf } from './lambda-event';
import { type GuardedRequest, type Hosting, valuesInQuery } from './request';

/** What a server, or an adapter in Lambda, shows of a request. */
export interface Shown {
  readonly method: string;
  /** A path with its query, or a whole URL. */
  readonly target: string;
  /** Set where the router may go by another target. */
  readonly targetIsUnsure?: boolean;
  readonly headerValues: (name: string) => readonly string[];
  /** Adapters make one up. */
  readonly socket?: Partial<Pick<TLSSocket, 'remoteAddress' | 'authorized' | 'getPeerX509Certificate'>>;
  /** The Lambda event or Node request behind it, where the adapter tells. */
  readonly source?: object;
  readonly readBody?: ReadBody;
}

/** URL parsers agree on where such a host ends. */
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
  readonly headerValues: Shown['headerValues'];
  private readonly query: string;
  private readonly socket: Shown['socket'];
  private readonly gatewayCertificate?: string;

  constructor(shown: Shown, hosting: Hosting) {
    const { target, source } = shown;
    const { basePaths } = hosting;
    const event = isProxyEvent(source) ? source : undefined;
    const relative = target.startsWith('/') ? target : withoutOrigin(target);
    const mark = relative.indexOf('?');
    const path = mark < 0 ? relative : relative.slice(0, mark);

    this.method = shown.method.toUpperCase();
    this.rawPath = (basePaths && afterBasePath(path, basePaths)) ?? path;
    this.pathIsUnsure =
      shown.targetIsUnsure ||
      !PRINTABLE_PATH.test(path) ||
      (basePaths !== undefined && disguisesBasePath(path, basePaths));
    this.pathAfterStage = !basePaths && (event || hosting.isInLambda) ? afterStage(path, shown, event) : undefined;
    this.query = mark < 0 ? '' : relative.slice(mark + 1);
    this.headerValues = shown.headerValues;
    this.socket = shown.socket;
    this.source = source;
    this.readBody = shown.readBody;
    const connection = event && connectionOf(event, hosting.trustedProxies);
    this.sourceIp = connection?.sourceIp ?? addressOf(shown, hosting);
    this.requestId = connection?.requestId;
    this.gatewayCertificate = connection?.certificatePem;
  }

  /** Only one whose chain the handshake verified: a server may be set to accept others too. */
  get certificatePem(): string | undefined {
    return this.socket?.authorized ? this.socket.getPeerX509Certificate?.()?.toString() : this.gatewayCertificate;
  }

  readQuery(): string {
    return this.query;
  }

  queryValues(name: string): readonly string[] {
    return valuesInQuery(this.query, name);
  }
}

export function withoutOrigin(url: string): string {
  const rest = url.slice(ORIGIN.exec(url)?.[0].length ?? 0);
  return rest === '' || rest.startsWith('?') ? `/${rest}` : rest;
}

/** With no event to go by. In Lambda an adapter shows the event's `sourceIp` as the peer, unless it is a real server's. */
function addressOf(shown: Shown, { trustedProxies, isInLambda }: Hosting): string {
  const peer = shown.socket?.remoteAddress;
  if (!isInLambda || peer === undefined || LOOPBACK.test(peer))
    return addressBehindPeer(peer ?? '', shown, trustedProxies);
  return peer === ''
    ? addressBehindBalancer(shown, trustedProxies)
    : addressBehindGateway(peer, shown.headerValues('host'), shown, trustedProxies);
}

/** An event tells how many segments are the stage or a base path. With none to go by, the first may be. */
function afterStage(path: string, shown: Shown, event: ProxyEvent | undefined): string | undefined {
  const routed = event && routedPathOf(event);
  if (routed === path || (!event && isFunctionUrl(shown.headerValues('host')))) return undefined;
  const count = event && routed ? splitPath(sentPathOf(event)).length - splitPath(routed).length : 1;
  return count > 0
    ? `/${path
        .split('/')
        .slice(count + 1)
        .join('/')}`
    : undefined;
}

function routedPathOf(event: ProxyEvent): string | undefined {
  try {
    const { rawPath, isUnsure } = targetOf(event);
    return isUnsure ? undefined : rawPath;
  } catch {
    return undefined;
  }
}
