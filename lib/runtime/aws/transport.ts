/** Carries requests to one server, over connections that it keeps. None keeps the process alive while it is idle. */
export interface Transport {
  /** Settles once an early connection's handshake is on its way, so that work from then on overlaps the wait for it. */
  readonly opening?: Promise<unknown>;
  start(request: HttpRequest, listener: ReplyListener): Exchange;
  /** When one idle socket proves dead, those that waited beside it are too. */
  dropIdle(): void;
}

export interface HttpRequest {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  /** Names and values in turn, which Node sends with the least work. */
  readonly headers: string[];
  readonly body?: string;
}

/** Never called before `start` has returned. */
export interface ReplyListener {
  onBody(chunk: Buffer): void;
  onEnd(status: number): void;
  onError(error: unknown): void;
}

export interface Exchange {
  readonly reusedSocket: boolean;
  destroy(): void;
}

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly isSecure: boolean;
}

/** Gives one transport for each server. */
export function perServer<T extends Transport>(create: (address: Address) => T): (url: URL) => T {
  const byOrigin = new Map<string, T>();
  return (url) => {
    const transport = byOrigin.get(url.origin) ?? create(addressOf(url));
    byOrigin.set(url.origin, transport);
    return transport;
  };
}

function addressOf({ protocol, hostname, port }: URL): Address {
  const isSecure = protocol !== 'http:';
  const host = hostname.startsWith('[') ? hostname.slice(1, -1) : hostname;
  return { host, port: Number(port) || (isSecure ? 443 : 80), isSecure };
}
