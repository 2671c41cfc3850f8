import { join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { HttpIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';

/** A device signs each request with its private key, and an extension checks the signature. */
export class CustomAuthenticator extends Stack {
  constructor(scope: Construct, id: string, devicePublicKey: string) {
    super(scope, id);
    const api = new RestApi(this, 'Api');
    api.root.addResource('readings').addMethod('POST', new HttpIntegration('https://backend.example.com'));

    new Keygate(this, 'Auth', {
      authenticators: { device: { type: 'custom' } },
      rules: [{ path: '/readings', authorities: ['readings:write'] }],
      extensions: join(__dirname, 'custom-authenticator.extensions.ts'),
      environment: { DEVICE_PUBLIC_KEY: devicePublicKey },
    }).protect(api);
  }
}
