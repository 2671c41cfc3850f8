import type { LambdaFunctionURLEvent } from 'aws-lambda';
import { createGuard } from 'cdk-keygate/guard';
import { handle, type LambdaEvent } from 'hono/aws-lambda';
import { appBehind } from './app';
import { configFor } from './config';

const { ISSUER = '' } = process.env;
let respond: ReturnType<typeof handle> | undefined;

export function handler(event: LambdaFunctionURLEvent & LambdaEvent) {
  // A function's environment cannot hold its own URL, so the first event gives it. Never take it from a header.
  const url = `https://${event.requestContext.domainName}/mcp`;
  respond ??= handle(appBehind(createGuard(configFor(url, ISSUER)), url));
  return respond(event);
}
