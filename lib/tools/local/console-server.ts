import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { sameDigest, sha256 } from '../../base/sha256';
import { lambdaFolder } from '../../config/deployment/built-files';
import { ApiError } from '../../manage/console/api-error';
import { type ConsoleParts, consoleApp } from '../../manage/console/app';
import type { ConsoleCaller } from '../../manage/console/permit';
import { KeyStore } from '../../manage/store/key-store';
import { close, LOOPBACK, listen } from './listen';

interface LocalConsoleOptions extends Pick<ConsoleParts, 'table' | 'deployment' | 'onFault'> {
  readonly port: number;
  /** The name that the history records for each change. */
  readonly actor: string;
  /** An owner that gets a link of its own, with a customer's rights alone. */
  readonly customer?: string;
}

interface LocalConsole {
  readonly link: string;
  /** Set if a `customer` was given. */
  readonly customerLink?: string;
  close(): Promise<void>;
}

const createToken = (): string => randomBytes(32).toString('base64url');

/** Serves the console on loopback. Each returned link carries a token, and signs in whoever has it. */
export async function startConsole({
  port: wanted,
  actor,
  customer,
  ...parts
}: LocalConsoleOptions): Promise<LocalConsole> {
  const [staffToken, customerToken] = [createToken(), createToken()];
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
      const hasToken = (token: string) =>
        sameDigest(sha256(req.header('authorization') ?? ''), sha256(`Bearer ${token}`));
      if (hasToken(staffToken)) return { principal: actor, mayRead: true, mayWrite: true };
      if (customer !== undefined && hasToken(customerToken)) return loadCustomer(parts.table, customer);
      throw new ApiError(401, 'Open the link that the command printed');
    },
  });
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  const port = await listen(server, wanted);
  hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  // The token goes after the #, so that the browser never sends it as part of a URL.
  const buildLink = (token: string) => `http://${LOOPBACK}:${port}/#token=${token}`;
  return {
    link: buildLink(staffToken),
    customerLink: customer && buildLink(customerToken),
    close: () => close(server),
  };
}

/** Reads the owner on each request, so that a suspension shows at once, as it does in a deployed console. */
async function loadCustomer(table: ConsoleParts['table'], owner: string): Promise<ConsoleCaller> {
  const { status } = await new KeyStore(table).owners.show(owner);
  const own = { owner, isSuspended: status === 'suspended', isOrganisation: false };
  return { principal: owner, mayRead: false, mayWrite: false, own };
}
