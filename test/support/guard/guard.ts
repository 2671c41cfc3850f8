import { createServer } from 'node:http';
import { createGuard } from '../../../lib/handlers/guard';
import { rawRequest } from '../raw-http';
import { start } from '../servers';

/** A guard with its log. With a table, this process's calls to DynamoDB go to that table's proxy from now on. */
export function guardOf(config, { table = undefined, isInLambda = false, ...options } = {}) {
  process.env.AWS_LAMBDA_FUNCTION_NAME = isInLambda ? 'app' : '';
  if (table) process.env.AWS_ENDPOINT_URL_DYNAMODB = table.proxy.url;
  const log = [];
  const guard = createGuard(config, { tableName: table?.tableName, log: (entry) => log.push(entry), ...options });
  delete process.env.AWS_LAMBDA_FUNCTION_NAME;
  return { ...guard, log };
}

/** A plain server behind the guard, which answers with the identity. */
export async function guardedServer(guard) {
  const middleware = guard.middleware();
  const url = await start(
    createServer((request, response) =>
      middleware(request, response, () => response.end(JSON.stringify(request.identity))),
    ),
  );
  return (line, headers) => rawRequest(url, line, headers);
}
