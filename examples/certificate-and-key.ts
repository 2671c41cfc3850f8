import { CfnParameter, Stack } from 'aws-cdk-lib';
import { EndpointType, HttpIntegration, RestApi, SecurityPolicy } from 'aws-cdk-lib/aws-apigateway';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';

/** `/v1/**` needs a partner's certificate and a key of the same partner. Other paths need only the TLS handshake. */
export class CertificateAndKey extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const parameter = (name: string) => new CfnParameter(this, name).valueAsString;
    const api = new RestApi(this, 'Api', {
      // The default endpoint would skip mutual TLS.
      disableExecuteApiEndpoint: true,
      endpointTypes: [EndpointType.REGIONAL],
      domainName: {
        domainName: 'partners.example.com',
        certificate: Certificate.fromCertificateArn(this, 'Server', parameter('ServerCertificateArn')),
        securityPolicy: SecurityPolicy.TLS_1_2,
        mtls: { bucket: Bucket.fromBucketName(this, 'Trust', parameter('TrustStoreBucket')), key: 'ca.pem' },
      },
    });
    api.root.addProxy({ defaultIntegration: new HttpIntegration('https://backend.example.com') });

    new Keygate(this, 'Auth', {
      authenticators: {
        cert: {
          type: 'clientCertificate',
          clients: [{ subject: 'CN=billing, O=Acme', principal: 'acme', authorities: ['partner'] }],
        },
        key: { type: 'apiKey' },
      },
      ignorePathCase: true,
      rules: [
        { path: '/v1/**', allOf: ['cert', 'key'], samePrincipal: true, failureStatus: 403 },
        { path: '/**', access: 'public' },
      ],
    }).protect(api);
  }
}
