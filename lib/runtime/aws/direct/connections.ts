import { tableUrl } from '../endpoint';
import type { Address, Exchange, HttpRequest, ReplyListener, Transport } from '../transport';
import { perServer } from '../transport';
import { Connection, requestText } from './connection';

/** An early connection that waited longer, as under provisioned concurrency, may have been dropped without a sign. */
const EARLY_LIFE_MS = 2000;

/** From Lambda to AWS alone, on bare sockets: `node:https` would add a quarter to a cold start. */
class DirectConnections implements Transport {
  opening?: Promise<unknown>;
  private readonly idle = new Set<Connection>();
  private early?: { readonly connection: Connection; readonly openedAt: number };

  constructor(private readonly address: Address) {}

  start(request: HttpRequest, listener: ReplyListener): Exchange {
    const text = requestText(request);
    // The latest is the likeliest to be alive.
    const connection = this.takeEarly() ?? [...this.idle].at(-1) ?? new Connection(this.address, this.idle);
    return connection.send(text, listener);
  }

  dropIdle(): void {
    for (const connection of this.idle) connection.destroy();
  }

  /** Starts the look-up and the handshake now, for the first request to take over. A failure is left for that to meet. */
  openEarly(): Promise<unknown> {
    this.early ??= { connection: new Connection(this.address, this.idle), openedAt: Date.now() };
    // One turn of the event loop, and no more: the connection may never come.
    this.opening = new Promise((resume) => setImmediate(setImmediate, resume)).then(() => {
      this.opening = undefined;
    });
    return this.opening;
  }

  private takeEarly(): Connection | undefined {
    const { early } = this;
    this.early = undefined;
    if (early?.connection.isOpen && Date.now() - early.openedAt < EARLY_LIFE_MS) return early.connection;
    early?.connection.destroy();
    return undefined;
  }
}

export const directlyTo = perServer((address) => new DirectConnections(address));

/** Settles once the handshake is on its way. */
export function connectToTableEarly(): Promise<unknown> | undefined {
  const url = tableUrl();
  return url && directlyTo(url).openEarly();
}
