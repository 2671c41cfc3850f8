// The thread in which a test's table runs. Here dynalite has real timers, and the test's mocks cannot reach it.

import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { duplexPair } from 'node:stream';
import { text } from 'node:stream/consumers';
import { parentPort } from 'node:worker_threads';
import dynalite from 'dynalite';
import { SERVICES } from '../../../runtime/aws/endpoint';
import type { TableReply, TableRequest } from './table-messages';

const server = dynalite({ createTableMs: 0 });

/** The server never listens: each request gets a connection in memory, so no port is open to other processes. */
function connect() {
  const [near, far] = duplexPair();
  server.emit('connection', far);
  return near;
}

async function answer({ id, operation, body }: TableRequest): Promise<TableReply> {
  const headers = {
    'content-type': `application/x-amz-json-${SERVICES.dynamodb.json}`,
    'x-amz-target': `${SERVICES.dynamodb.target}.${operation}`,
    // dynalite requires the parts of a signature to be present, but does not verify them.
    authorization: 'AWS4-HMAC-SHA256 Credential=none, SignedHeaders=none, Signature=none',
    'x-amz-date': 'none',
  };
  const outgoing = request({ method: 'POST', headers, createConnection: connect }).end(body);
  const [incoming] = (await once(outgoing, 'response')) as [IncomingMessage];
  return { id, status: incoming.statusCode ?? 0, body: await text(incoming) };
}

parentPort?.on('message', async (message: TableRequest) => parentPort?.postMessage(await answer(message)));
