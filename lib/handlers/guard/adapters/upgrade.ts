// The adapter for a Node server's `upgrade` event, which carries a WebSocket's handshake.

import type { Duplex } from 'node:stream';
import type { HttpGate } from '../http-gate';
import type { IdentifiedMessage } from '../requests/node-request';
import { runAndRefundOnThrow } from '../settlement';

export type UpgradeListener = (request: IdentifiedMessage, socket: Duplex, head: Buffer) => unknown;

export const createUpgradeListener =
  (gate: HttpGate, listener: UpgradeListener): UpgradeListener =>
  async (request, socket, head) => {
    // Node has removed its own error listener. Without one, a caller that hangs up now would crash the process.
    socket.on('error', () => socket.destroy());
    const { refusal, identity, headers, settlement } = await gate.decideNode(request);
    if (socket.destroyed) return;
    if (!refusal) {
      request.identity = identity;
      await runAndRefundOnThrow(settlement, () => listener(request, socket, head));
      return;
    }
    const { status, body } = refusal;
    const lines = Object.entries({ ...headers, connection: 'close', 'content-length': Buffer.byteLength(body) });
    const statusLine = `HTTP/1.1 ${status} ${process.getBuiltinModule('node:http').STATUS_CODES[status] ?? ''}`;
    const text = [statusLine, ...lines.map(([name, value]) => `${name}: ${value}`), '', body].join('\r\n');
    // Destroy the socket too, since the caller may never close its side of the connection.
    socket.end(text, () => socket.destroy());
  };
