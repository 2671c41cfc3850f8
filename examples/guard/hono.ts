import { getConnInfo } from '@hono/node-server/conninfo';
import { createGuard, type Identity } from 'cdk-keygate/guard';
import { Hono } from 'hono';
import { config } from './config';

const guard = createGuard(config);
export const app = new Hono<{ Variables: { identity?: Identity } }>();

app.use(async (c, next) => {
  const { identity, refusal, headers } = await guard.check(c.req.raw, { sourceIp: getConnInfo(c).remote.address });
  if (refusal) return refusal;
  c.set('identity', identity);
  await next();
  for (const [name, value] of Object.entries(headers)) c.header(name, value);
});
app.get('/orders', (c) => c.json({ caller: c.var.identity?.principal }));
