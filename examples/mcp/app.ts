import { createMcpHandler, isInputRequiredResult, originValidationResponse } from '@modelcontextprotocol/server';
import type { Guard, Identity } from 'cdk-keygate/guard';
import { Hono } from 'hono';
import { notesServer } from './tools';

type App = Hono<{ Variables: { identity?: Identity } }>;

/** `url` is the server's address as clients spell it. Only pages on its host may call it from a browser. */
export function appBehind(guard: Guard, url: string): App {
  const mcp = createMcpHandler(notesServer);
  const allowedHosts = [new URL(url).hostname];
  const app: App = new Hono();
  // MCP requires this against DNS rebinding. It stands before the guard, so that a refused request costs nothing.
  app.use('/mcp', async (c, next) => originValidationResponse(c.req.raw, allowedHosts) ?? next());
  // On every path, since the guard also answers at /.well-known/oauth-protected-resource.
  app.use(guard.hono());
  app.all('/mcp', async (c) => {
    const response = await mcp.fetch(c.req.raw);
    // The client will send the same call again with its answer, so only the last round is charged.
    if (await asksForInput(response)) await guard.settle(c.var.identity, 0);
    return response;
  });
  return app;
}

/** A stream of events is left alone, since reading it here would hold it back. */
async function asksForInput(response: Response): Promise<boolean> {
  if (!response.headers.get('content-type')?.startsWith('application/json')) return false;
  const { result } = (await response.clone().json()) as { result?: unknown };
  return isInputRequiredResult(result);
}
