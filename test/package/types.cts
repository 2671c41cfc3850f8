// Compiled, never run: each entry has types that fit together, and that catch a mistake.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { Stack } from 'aws-cdk-lib';
import { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { APIGatewayProxyHandler } from 'aws-lambda';
import { Keygate, type KeygateConfig, type KeygateProps } from 'cdk-keygate';
import { createAuthorizer } from 'cdk-keygate/authorizer';
import { identityOf, requireAuthority } from 'cdk-keygate/backend';
import { createGuard } from 'cdk-keygate/guard';
import { KeyStore } from 'cdk-keygate/keys';
import { outcomeOf, restBackendEvent, restEvent, startKeygate } from 'cdk-keygate/testing';

const config: KeygateConfig = { rules: [{ path: '/**', methods: ['GET'] }] };
const stack = new Stack();
new Keygate(stack, 'Auth', config).protect(new RestApi(stack, 'Api'));

export const status: Promise<number> = outcomeOf(createAuthorizer(config), restEvent()).then(
  (outcome) => outcome.status,
);
export const principal: string | undefined = identityOf(restBackendEvent())?.principal;
export const key: Promise<string> = new KeyStore({ client: new DynamoDBClient() })
  .create({ owner: 'acme' })
  .then((issued) => issued.key);
export const handler: APIGatewayProxyHandler = requireAuthority('read', async (event, _context, identity) => ({
  statusCode: 200,
  body: event.path + identity.principal,
}));

export const guarded: APIGatewayProxyHandler = createGuard(config).lambda(async (event, _context, identity) => ({
  statusCode: 200,
  body: event.path + identity?.principal,
}));

const props: KeygateProps = { ...config, dashboard: true, extensions: 'checks.ts' };
export const store: Promise<KeyStore> = startKeygate(props, { extensions: {} }).then((keygate) => keygate.store);

// @ts-expect-error: a misspelt prop
startKeygate({ dashbord: true });

// @ts-expect-error: a misspelt field
createAuthorizer({ rules: [{ path: '/', authorites: [] }] });
