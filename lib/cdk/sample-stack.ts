import { CfnOutput, RemovalPolicy, Stack, Validations } from 'aws-cdk-lib';
import { EndpointType, LambdaIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { lambdaFolder } from '../config/deployment/built-files';
import { SAMPLE_CONFIG, SAMPLE_ROUTES } from '../config/deployment/sample-api';
import { Keygate } from './keygate';
import { createLoggedFunction } from './logged-function';

/** A small REST API behind Keygate. */
export class SampleStack extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id, { description: 'A sample API behind Keygate' });
    const api = new RestApi(this, 'Api', {
      restApiName: id,
      endpointTypes: [EndpointType.REGIONAL],
      cloudWatchRole: false,
    });
    const backends = { public: this.backend('public'), secure: this.backend('secure') };
    for (const { path, lambda } of SAMPLE_ROUTES) api.root.resourceForPath(path).addMethod('GET', backends[lambda]);

    new Keygate(this, 'Auth', SAMPLE_CONFIG).protect(api);
    new CfnOutput(this, 'ApiUrl', { value: api.url });
    acknowledgeFindings(this, api);
  }

  private backend(name: 'public' | 'secure'): LambdaIntegration {
    const code = Code.fromAsset(lambdaFolder(name));
    return new LambdaIntegration(
      createLoggedFunction(new Construct(this, name), { code, removalPolicy: RemovalPolicy.DESTROY }),
    );
  }
}

/** The rules of cdk-nag's AWS Solutions pack that the sample leaves unmet, and why. */
function acknowledgeFindings(stack: Stack, api: RestApi): void {
  const acknowledge = (scope: Construct, rule: string, reason: string) =>
    Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
  const needsAccountRole =
    "API Gateway's logs need an account-wide role, which a sample must not replace. Keygate logs each refusal.";
  acknowledge(
    stack,
    'L1',
    'The runtime is pinned to Node 24, which the bundles are tested on and Lambda supports until April 2028.',
  );
  acknowledge(api, 'APIG1', needsAccountRole);
  acknowledge(api, 'APIG6', needsAccountRole);
  acknowledge(api, 'APIG2', 'The routes read no body and no parameter, so there is nothing to validate.');
  acknowledge(api, 'APIG3', 'A web ACL has a monthly price, and the sample holds no data.');
  acknowledge(api, 'COG4', 'Callers are services with API keys, which Keygate checks; there is no user pool.');
  acknowledge(
    api.root.resourceForPath('/public'),
    'APIG4',
    'This route is public on purpose, and returns a fixed text.',
  );
}
