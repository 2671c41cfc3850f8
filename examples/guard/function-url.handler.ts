import type { LambdaFunctionURLEvent } from 'aws-lambda';
import { createGuard } from 'cdk-keygate/guard';
import { config } from './config';

export const handler = createGuard(config).lambda(async (event: LambdaFunctionURLEvent, _context, identity) => ({
  statusCode: 200,
  body: JSON.stringify({ caller: identity?.principal, path: event.rawPath }),
}));
