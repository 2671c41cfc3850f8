import { createGuard } from 'cdk-keygate/guard';
import express from 'express';
import { config } from './config';

export const app = express();

app.use(createGuard(config).middleware());
app.get('/orders', (request, response) => {
  response.json({ caller: request.identity?.principal });
});
