import type { Agent, ClientRequest, ClientRequestArgs } from 'node:http';
import type { Socket } from 'node:net';
import { tableUrl } from './endpoint';

/** An early connection that sat unused for longer, as under provisioned concurrency, may have been silently dropped. */
const EARLY_LIFE_MS = 2000;

/** The kept-alive connections to one server. None keeps the process alive while it is idle. */
export class Connections {
  private static readonly byOrigin = new Map<string, Connections>();
  private readonly http: Pick<typeof import('node:http'), 'request' | 'Agent'>;
  /** Resolves once an early connection has started its handshake, so that later work overlaps with the network wait. */
  opening?: Promise<unknown>;
  private readonly agent: Agent;
  private readonly address: { readonly host: string; readonly port: number };

  static to(url: URL): Connections {
    const connections = Connections.byOrigin.get(url.origin) ?? new Connections(url);
    Connections.byOrigin.set(url.origin, connections);
    return connections;
  }

  private constructor({ protocol, hostname, port }: URL) {
    // Loaded here, since a config with static keys alone needs no network code.
    this.http = protocol === 'http:' ? process.getBuiltinModule('node:http') : process.getBuiltinModule('node:https');
    this.agent = new this.http.Agent({ keepAlive: true });
    // The agent serves one server, so a fixed name will do. The default joins twenty TLS options three times a request.
    this.agent.getName = () => 'only';
    this.address = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || (protocol === 'http:' ? 80 : 443) };
  }

  /** `headers` is a flat list of alternating names and values, which is the form that Node sends fastest. */
  request(method: string, path: string, headers: string[]): ClientRequest {
    const { host, port } = this.address;
    return this.http.request({ agent: this.agent, host, port, method, path, headers } as ClientRequestArgs);
  }

  /**
   * Starts the DNS look-up and the handshake now, for the first request to take over. A failure is ignored here, since
   * that request then opens a connection of its own.
   */
  openEarly(): Promise<unknown> {
    const { agent, address } = this;
    const connect = agent.createConnection;
    const servername = /^[\d.]+$|:/.test(address.host) ? '' : address.host;
    const early = connect.call(agent, { ...address, servername, noDelay: true } as ClientRequestArgs) as Socket;
    early.on('error', () => {}).unref();
    // Wait for one turn of the event loop and not for the connection, which may never succeed.
    this.opening = new Promise((resume) => setImmediate(setImmediate, resume)).then(() => {
      this.opening = undefined;
    });
    const openedAt = Date.now();
    agent.createConnection = (...args) => {
      agent.createConnection = connect;
      if (early.writable && Date.now() - openedAt < EARLY_LIFE_MS) return early.ref();
      early.destroy();
      return connect.apply(agent, args);
    };
    return this.opening;
  }

  /** Closes the idle sockets. If one of them has turned out to be dead, the others probably are too. */
  dropIdle(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }
}

export function connectToTableEarly(): Promise<unknown> | undefined {
  const url = tableUrl();
  return url && Connections.to(url).openEarly();
}
