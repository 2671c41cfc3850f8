import { Stack } from 'aws-cdk-lib';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { UserPool } from 'aws-cdk-lib/aws-cognito';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';

/** Keys for services and Cognito tokens for people, on one HTTP API. The pool's ids resolve at deploy time. */
export class KeysAndJwts extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const pool = new UserPool(this, 'People');
    const web = pool.addClient('Web');
    const defaultIntegration = new HttpUrlIntegration('Backend', 'https://backend.example.com');

    new Keygate(this, 'Auth', {
      authenticators: {
        service: { type: 'apiKey' },
        person: {
          type: 'jwt',
          issuer: pool.userPoolProviderUrl,
          audience: web.userPoolClientId,
          claims: { token_use: 'access' },
        },
      },
      roles: { managers: ['reports:read'] },
      rules: [
        { path: '/internal/**', anyOf: ['service'] },
        { path: '/users/{user}/**', anyOf: ['person'], pathMatches: { user: 'principal' } },
        { path: '/reports/**', authorities: ['reports:read'] },
      ],
    }).protect(new HttpApi(this, 'Api', { defaultIntegration }));
  }
}
