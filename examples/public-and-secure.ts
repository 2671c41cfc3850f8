import { Stack } from 'aws-cdk-lib';
import { HttpIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';

/** An open health check, and orders that need a key with the right authority. */
export class PublicAndSecure extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const api = new RestApi(this, 'Api', { defaultIntegration: new HttpIntegration('https://backend.example.com') });
    api.root.addResource('health').addMethod('GET');
    api.root.addResource('orders').addMethod('ANY');

    new Keygate(this, 'Auth', {
      rules: [
        { path: '/health', access: 'public' },
        { path: '/orders/**', methods: ['GET'], authorities: ['orders:read'] },
        { path: '/orders/**', authorities: ['orders:write'] },
      ],
      cache: { gatewaySeconds: 60 },
    }).protect(api);
  }
}
