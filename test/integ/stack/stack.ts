import { App, CfnOutput, DefaultStackSynthesizer, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { HttpIntegration, LambdaIntegration } from 'aws-cdk-lib/aws-apigateway';
import { HttpLambdaIntegration, HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import { FunctionUrlAuthType } from 'aws-cdk-lib/aws-lambda';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Keygate, KeygateConsole } from 'cdk-keygate';
import { buildSignedConfig, CACHED, METERED } from './configs';
import { addFunction, addHttpApi, addRestApi, addUrl } from './parts';
import { addProbeApis } from './probe-apis';

/** Writes the cloud assembly to `outdir`, and gives its one stack. */
export function synthesize({ id, region, qualifier }, { stackName, assetPrefix }, outdir) {
  const app = new App({ outdir });
  const stack = new Stack(app, stackName, {
    description: 'Made by "npm run integ" of Keygate. It is safe to delete.',
    env: { account: id, region },
    // Assets are shared by content. Under a prefix they are this run's alone, and can be deleted.
    synthesizer: new DefaultStackSynthesizer({ qualifier, bucketPrefix: assetPrefix }),
  });
  const backend = addFunction(stack, 'backend');
  const { table } = addMetered(stack, backend);
  const cached = new Keygate(stack, 'Cached', { ...CACHED, table, removalPolicy: RemovalPolicy.DESTROY });
  // One HTTP API has a named stage, which stands in its paths.
  protect(cached, addRestApi(stack, 'cached REST'), addHttpApi(stack, 'cached HTTP', 'live'), backend);
  // Through its URL, the function is an HTTP backend like any other.
  const backendUrl = backend.addFunctionUrl({ authType: FunctionUrlAuthType.NONE }).url;
  addSigned(stack, table, backendUrl);
  addProbeApis(stack, backend, backendUrl);

  new CfnOutput(stack, 'Table', { value: table.tableName });
  new CfnOutput(stack, 'Relay', { value: addFunction(stack, 'relay').functionName });
  return app.synth().getStackByName(stackName);
}

function addMetered(stack, backend) {
  const keygate = new Keygate(stack, 'Metered', { ...METERED, removalPolicy: RemovalPolicy.DESTROY });
  // DynamoDB would keep a backup of the deleted table for 35 days.
  keygate.table.node.defaultChild.pointInTimeRecoverySpecification = undefined;
  protect(keygate, addRestApi(stack, 'REST'), addHttpApi(stack, 'HTTP'), backend);

  const guarded = addFunction(stack, 'guarded', { environment: { KEYGATE_TABLE: keygate.table.tableName } });
  keygate.grantAuthorize(guarded);
  addUrl(stack, 'guard', guarded.addFunctionUrl({ authType: FunctionUrlAuthType.NONE }).url);
  addUrl(stack, 'console', new KeygateConsole(stack, 'Console', { keygate }).url);

  const queue = new Queue(stack, 'NoticeQueue');
  keygate.onNotice('Notices', { target: new SqsQueue(queue) });
  new CfnOutput(stack, 'Notices', { value: queue.queueUrl });
  return keygate;
}

function addSigned(stack, table, backendUrl) {
  // Secrets Manager makes the value, so that it stands in no template.
  const secretName = `${stack.stackName}-identity`;
  const generateSecretString = { passwordLength: 64, excludePunctuation: true };
  new Secret(stack, 'TokenSecret', { secretName, generateSecretString, removalPolicy: RemovalPolicy.DESTROY });
  new CfnOutput(stack, 'TokenSecretName', { value: secretName });

  const keygate = new Keygate(stack, 'Signed', {
    ...buildSignedConfig(secretName),
    table,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  const [rest, http] = [addRestApi(stack, 'signed REST'), addHttpApi(stack, 'signed HTTP')];
  rest.root.addResource('{proxy+}').addMethod('GET', new HttpIntegration(backendUrl));
  http.addRoutes({ path: '/{proxy+}', methods: ['GET'], integration: new HttpUrlIntegration('Backend', backendUrl) });
  keygate.protect(rest);
  keygate.protect(http);
}

/** One route for all paths, so that nothing but Keygate tells them apart. */
function protect(keygate, rest, http, backend) {
  const methods = ['GET', 'DELETE'];
  const resource = rest.root.addResource('{proxy+}');
  for (const method of methods) resource.addMethod(method, new LambdaIntegration(backend, { allowTestInvoke: false }));
  http.addRoutes({ path: '/{proxy+}', methods, integration: new HttpLambdaIntegration('Backend', backend) });
  keygate.protect(rest);
  keygate.protect(http);
}
