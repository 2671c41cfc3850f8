import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, KeygateError } from '../../base/errors';

export const LOOPBACK = '127.0.0.1';

const PROBLEMS: Readonly<Record<string, string>> = { EADDRINUSE: 'is in use', EACCES: 'needs more rights' };

/**
 * Listens on loopback and returns the port, which the system chooses if `port` is 0. An error names `setting` as the
 * way to choose another port.
 */
export async function listen(server: Server, port: number, setting = '--port'): Promise<number> {
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    const problem = PROBLEMS[codeOf(error) ?? ''];
    throw problem ? new KeygateError('unavailable', `Port ${port} ${problem}; choose another with ${setting}`) : error;
  }
  return (server.address() as AddressInfo).port;
}

export function close(server: Server): Promise<void> {
  const closed = new Promise<void>((done) => server.close(() => done()));
  server.closeAllConnections();
  return closed;
}
