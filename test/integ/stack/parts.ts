// Functions and APIs that leave nothing behind.
import { join } from 'node:path';
import { CfnOutput, Duration, RemovalPolicy, Stack, Stage } from 'aws-cdk-lib';
import { EndpointType, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpStage } from 'aws-cdk-lib/aws-apigatewayv2';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { buildSync } from 'esbuild';
import { createLoggedFunction } from '../../../lib/cdk/logged-function';
import { PROJECT_ROOT } from '../project-root';
import { idOf, urlOutputOf } from './sites';

/** The APIs are on the internet, for as long as the stack is kept. No check comes near this. */
const THROTTLE = { rateLimit: 500, burstLimit: 500 };

/** Its role cannot make a log group, so a late log line cannot bring a deleted one back. */
export function addFunction(stack, name, { seconds = 10, environment = {} } = {}) {
  const folder = join(Stage.of(stack).assetOutdir, name);
  buildSync({
    entryPoints: [join(PROJECT_ROOT, 'test/integ/stack/functions', `${name}.ts`)],
    outfile: join(folder, 'index.js'),
    bundle: true,
    minify: true,
    platform: 'node',
    external: ['@aws-sdk/*'],
    // So that `cdk-keygate` is the built package, as it is for users.
    tsconfigRaw: {},
    logLevel: 'error',
  });
  return createLoggedFunction(new Construct(stack, name), {
    description: name,
    code: Code.fromAsset(folder),
    environment,
    memorySize: 512,
    timeout: Duration.seconds(seconds),
    removalPolicy: RemovalPolicy.DESTROY,
  });
}

export const addUrl = (scope, site, value) => new CfnOutput(Stack.of(scope), urlOutputOf(site), { value });

export function addRestApi(stack, site) {
  const api = new RestApi(stack, idOf(site), {
    restApiName: `${stack.stackName} ${site}`,
    endpointTypes: [EndpointType.REGIONAL],
    // That role is a setting of the whole account.
    cloudWatchRole: false,
    deployOptions: { throttlingRateLimit: THROTTLE.rateLimit, throttlingBurstLimit: THROTTLE.burstLimit },
  });
  addUrl(stack, site, api.url);
  return api;
}

export function addHttpApi(stack, site, stageName = '$default') {
  const api = new HttpApi(stack, idOf(site), { apiName: `${stack.stackName} ${site}`, createDefaultStage: false });
  addUrl(
    stack,
    site,
    new HttpStage(api, 'Stage', { httpApi: api, stageName, autoDeploy: true, throttle: THROTTLE }).url,
  );
  return api;
}
