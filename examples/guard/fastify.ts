import { createGuard, type IdentifiedMessage } from 'cdk-keygate/guard';
import fastify from 'fastify';
import { config } from './config';

const middleware = createGuard(config).middleware();
export const app = fastify();

app.addHook('onRequest', (request, reply, done) => void middleware(request.raw, reply.raw, done));
app.get('/orders', async (request) => ({ caller: (request.raw as IdentifiedMessage).identity?.principal }));
