import type { Agent, ClientRequestArgs } from 'node:http';
import type { Address, Exchange, HttpRequest, ReplyListener, Transport } from './transport';
import { perServer } from './transport';

/** Through Node's own HTTP client, which suits any server, and which tracers and mocks can see. */
class Connections implements Transport {
  private readonly http: Pick<typeof import('node:http'), 'request' | 'Agent'>;
  private readonly agent: Agent;

  constructor(private readonly address: Address) {
    // Loaded here, since a config with static keys alone needs no network code.
    this.http = address.isSecure ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
    this.agent = new this.http.Agent({ keepAlive: true });
    // The agent serves one server. Left alone, it would spell out twenty TLS options three times a request.
    this.agent.getName = () => 'only';
  }

  start({ method, path, headers, body }: HttpRequest, { onBody, onEnd, onError }: ReplyListener): Exchange {
    const { host, port } = this.address;
    return this.http
      .request({ agent: this.agent, host, port, method, path, headers } as ClientRequestArgs)
      .on('error', onError)
      .on('response', (incoming) => {
        incoming.on('error', onError).on('data', onBody);
        incoming.on('end', () => onEnd(incoming.statusCode ?? 0));
      })
      .end(body);
  }

  dropIdle(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }
}

export const connectionsTo = perServer<Transport>((address) => new Connections(address));
