import { sleep } from '../../base/deadline';
import { codeOf, Fault } from '../../base/errors';
import { Connections } from './connections';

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
  /** Called for each attempt that may have reached the server, and that got neither a 200 nor a 4xx. */
  readonly onUncertain?: () => void;
}

export interface HttpReply {
  readonly status: number;
  readonly body: string;
}

const MAX_REPLY_BYTES = 1_000_000;
const MAX_WAIT_ON_REUSED_SOCKET_MS = 1000;
const RETRY_PAUSE_MS = 25;
/** With these errors there was no connection, so the other side has surely not seen the call. */
const NOT_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'];

/** Makes one call over a kept-alive connection, with retries. It ends by the deadline, and follows no redirect. */
export async function send(call: HttpCall): Promise<HttpReply> {
  for (let attempt = 1; ; attempt++) {
    const pause = RETRY_PAUSE_MS * attempt * (1 + Math.random());
    const mayRetry = () => attempt < call.attempts && Date.now() + 2 * pause < call.deadline;
    if (Date.now() >= call.deadline) throw new Fault('timeout', `No time was left to call ${call.peer}`);
    try {
      const reply = await sendOnce(call, attempt === call.attempts);
      if (reply.status !== 200 && Math.floor(reply.status / 100) !== 4) call.onUncertain?.();
      if (!call.isTransient?.(reply) || !mayRetry()) return reply;
    } catch (error) {
      if (!(error instanceof Fault) || error.reason === 'bad_reply' || !mayRetry()) throw error;
    }
    await sleep(pause);
  }
}

function sendOnce(call: HttpCall, isLast: boolean): Promise<HttpReply> {
  const { peer, url, headers, body, deadline, onUncertain } = call;
  return new Promise((resolve, reject) => {
    const timeLeft = deadline - Date.now();
    const connections = Connections.to(url);
    const lines = [
      'host',
      url.host,
      ...(body === undefined ? [] : ['content-length', String(Buffer.byteLength(body))]),
    ];
    for (const name in headers) if (name !== 'host') lines.push(name, headers[name] as string);
    const outgoing = connections.request(body === undefined ? 'GET' : 'POST', url.pathname + url.search, lines);
    const fail = (reason: string, problem: string, mayHaveArrived = true) => {
      clearTimeout(timer);
      if (mayHaveArrived) onUncertain?.();
      reject(new Fault(reason, `${peer} ${problem}`));
      outgoing.destroy();
      if (outgoing.reusedSocket) connections.dropIdle();
    };
    const broke = (error: unknown) => {
      const code = codeOf(error) ?? 'connection lost';
      fail('unreachable', `could not be reached (${code})`, !NOT_CONNECTED.includes(code));
    };
    // A socket may have died silently while Lambda was frozen, so leave time to retry on a new one.
    const timeout = outgoing.reusedSocket && !isLast ? Math.min(MAX_WAIT_ON_REUSED_SOCKET_MS, timeLeft / 2) : timeLeft;
    const timer = setTimeout(fail, timeout, 'timeout', 'did not answer in time');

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
