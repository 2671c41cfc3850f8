import { serve } from '@hono/node-server';
import { createGuard } from 'cdk-keygate/guard';
import { appBehind } from './app';
import { configFor } from './config';

const { ISSUER, PORT = '3000', MCP_URL = `http://127.0.0.1:${PORT}/mcp` } = process.env;
if (!ISSUER) throw new Error("Set ISSUER to your OpenID provider's URL");

const guard = createGuard(configFor(MCP_URL, ISSUER));
const server = serve({ fetch: appBehind(guard, MCP_URL).fetch, hostname: '127.0.0.1', port: Number(PORT) }, () =>
  console.log(`Serving ${MCP_URL}`),
);
process.once('SIGTERM', () => server.close(() => guard.close()));
