// The way between an instance and the table. It takes the place of the sockets, so the real client does the timeouts and retries.
import { EventEmitter } from 'node:events';

const errorReply = (status, __type) => ({ status, text: JSON.stringify({ __type }) });

/** For each way in which a call can fail: whether it reaches the table, and what the caller hears. */
const FAULTS = {
  throttled: { reply: errorReply(400, 'ThrottlingException') },
  'connection refused': { error: 'ECONNREFUSED' },
  '500 before': { reply: errorReply(500, 'InternalServerError') },
  '500 after': { arrives: true, reply: errorReply(500, 'InternalServerError') },
  'reset before': { error: 'ECONNRESET' },
  'reset after': { arrives: true, error: 'ECONNRESET' },
  'silence before': {},
  'silence after': { arrives: true },
  'garbage after': { arrives: true, reply: { status: 200, text: '<html>' } },
  'wrong shape after': { arrives: true, reply: { status: 200, text: '{"surprise":1}' } },
  'arrives late': { arrives: true, isLate: true },
  'arrives after its 503': { arrives: true, isLate: true, reply: errorReply(503, 'ServiceUnavailable') },
};
export const FAULT_NAMES = Object.keys(FAULTS);

/** What `Connections.to` gives. `pickFault(operation)` names a fault or nothing, and `onResult` sees what the table did. */
export function simulatedConnections({ table, random, pickFault, onResult }) {
  const latency = () => 1 + random.below(6);

  function request(_method, _path, headers) {
    const operation = headers[headers.indexOf('x-amz-target') + 1].split('.')[1];
    const outgoing = Object.assign(new EventEmitter(), { reusedSocket: true, isDestroyed: false });
    outgoing.destroy = () => {
      outgoing.isDestroyed = true;
    };
    const answer = ({ reply, error }) => {
      if (outgoing.isDestroyed) return;
      if (error) outgoing.emit('error', Object.assign(new Error(error), { code: error }));
      if (!reply) return;
      const incoming = Object.assign(new EventEmitter(), { statusCode: reply.status });
      outgoing.emit('response', incoming);
      incoming.emit('data', Buffer.from(reply.text));
      incoming.emit('end');
    };

    outgoing.end = (body) => {
      const fault = FAULTS[pickFault(operation)];
      const arrivesIn = fault?.isLate ? 300 + random.below(6000) : latency();
      if (fault) setTimeout(answer, 6 + latency(), fault);
      if (fault && !fault.arrives) return;
      setTimeout(() => {
        const result = table.call(operation, JSON.parse(body));
        onResult(result);
        if (!fault)
          setTimeout(answer, latency(), { reply: { status: result.status, text: JSON.stringify(result.body) } });
      }, arrivesIn);
    };
    return outgoing;
  }
  return { request, dropIdle() {} };
}
