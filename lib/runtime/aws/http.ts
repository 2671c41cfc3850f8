import type { Agent, request } from 'node:http';
import { codeOf, Fault } from '../../base/errors';

export interface HttpCall {
  /** Names the other side in errors. */
  readonly peer: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** A call with a body is a POST. */
  readonly body?: string;
  /** Epoch milliseconds. */
  readonly deadline: number;
  readonly attempts: number;
  readonly isTransient?: (reply: HttpReply) => boolean;
}

export interface HttpReply {
  readonly status: number;
  readonly body: string;
}

const MAX_REPLY_BYTES = 1_000_000;
const MAX_WAIT_ON_REUSED_SOCKET_MS = 1000;
const RETRY_PAUSE_MS = 25;

/** One call over a kept-alive connection. It ends by the deadline, and follows no redirect. */
export async function send(call: HttpCall): Promise<HttpReply> {
  for (let attempt = 1; ; attempt++) {
    const pause = RETRY_PAUSE_MS * attempt * (1 + Math.random());
    const mayRetry = () => attempt < call.attempts && Date.now() + 2 * pause < call.deadline;
    try {
      const reply = await sendOnce(call, attempt === call.attempts);
      if (!call.isTransient?.(reply) || !mayRetry()) return reply;
    } catch (error) {
      if (!(error instanceof Fault) || error.reason === 'bad_reply' || !mayRetry()) throw error;
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

function sendOnce({ peer, url, headers, body, deadline }: HttpCall, isLast: boolean): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    const timeLeft = deadline - Date.now();
    if (timeLeft <= 0) return reject(new Fault('timeout', `No time was left to call ${peer}`));

    const { request, agent } = transportFor(url.protocol);
    const outgoing = request(url, { method: body === undefined ? 'GET' : 'POST', headers, agent });
    const fail = (reason: string, problem: string) => {
      clearTimeout(timer);
      reject(new Fault(reason, `${peer} ${problem}`));
      outgoing.destroy();
      if (outgoing.reusedSocket) dropIdleSockets(agent, outgoing.host);
    };
    const broke = (error: unknown) =>
      fail('unreachable', `could not be reached (${codeOf(error) ?? 'connection lost'})`);
    // A socket that sat through a freeze may be dead without a sign, so leave time to try a new one.
    const patience = outgoing.reusedSocket && !isLast ? Math.min(MAX_WAIT_ON_REUSED_SOCKET_MS, timeLeft / 2) : timeLeft;
    const timer = setTimeout(fail, patience, 'timeout', 'did not answer in time');

    outgoing.on('error', broke).on('response', (incoming) => {
      const chunks: Buffer[] = [];
      let size = 0;
      incoming.on('error', broke).on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > MAX_REPLY_BYTES) fail('bad_reply', 'sent a reply of over 1 MB');
        else chunks.push(chunk);
      });
      incoming.on('end', () => {
        clearTimeout(timer);
        resolve({ status: incoming.statusCode ?? 0, body: Buffer.concat(chunks).toString() });
      });
    });
    outgoing.end(body);
  });
}

const transports = new Map<string, { readonly request: typeof request; readonly agent: Agent }>();

/** Loaded on first use, since a config with static keys alone needs no network code. */
function transportFor(protocol: string) {
  let transport = transports.get(protocol);
  if (!transport) {
    const { request, Agent } =
      protocol === 'http:' ? process.getBuiltinModule('node:http') : process.getBuiltinModule('node:https');
    transport = { request, agent: new Agent({ keepAlive: true }) };
    transports.set(protocol, transport);
  }
  return transport;
}

/** When one idle socket proves dead, those that waited beside it are too. */
function dropIdleSockets(agent: Agent, host: string): void {
  for (const [name, sockets = []] of Object.entries(agent.freeSockets)) {
    if (name.startsWith(`${host}:`)) for (const socket of sockets) socket.destroy();
  }
}
