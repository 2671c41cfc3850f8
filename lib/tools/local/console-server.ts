import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { sameDigest, sha256 } from '../../base/sha256';
import { lambdaFolder } from '../../config/deployment/built-files';
import { ApiError } from '../../manage/console/api-error';
import { type ConsoleParts, consoleApp } from '../../manage/console/app';
import { close, LOOPBACK, listen } from './listen';

interface LocalConsoleOptions extends Pick<ConsoleParts, 'table' | 'deployment' | 'onFault'> {
  readonly port: number;
  /** The name that the history records for each change. */
  readonly actor: string;
}

/** Serves the console on loopback. The returned link carries a token, and signs in whoever has it. */
export async function startConsole({
  port: wanted,
  actor,
  ...parts
}: LocalConsoleOptions): Promise<{ readonly link: string; close(): Promise<void> }> {
  const token = randomBytes(32).toString('base64url');
  let hosts: string[] = [];
  const app = consoleApp({
    ...parts,
    folder: lambdaFolder('console'),
    headers: ['authorization'],
    signInOptions: async () => ({ isLocal: true }),
    // Any web page can send requests to loopback, even under its own host name (DNS rebinding). It cannot forge the
    // Host and Origin headers, so check both.
    checkRequest({ req }) {
      const [host = '', origin] = [req.header('host'), req.header('origin')];
      if (!hosts.includes(host) || (origin !== undefined && origin !== `http://${host}`)) {
        throw new ApiError(403, 'The console answers its own pages only; open the link that the command printed');
      }
    },
    async identify({ req }) {
      if (!sameDigest(sha256(req.header('authorization') ?? ''), sha256(`Bearer ${token}`))) {
        throw new ApiError(401, 'Open the link that the command printed');
      }
      return { principal: actor, mayRead: true, mayWrite: true };
    },
  });
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  const port = await listen(server, wanted);
  hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  // The token goes after the #, so that the browser never sends it as part of a URL.
  return { link: `http://${LOOPBACK}:${port}/#token=${token}`, close: () => close(server) };
}
