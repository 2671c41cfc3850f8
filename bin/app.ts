// The CDK app that `cdk deploy` runs in a clone: Keygate alone if `-c config=FILE` is given, or else the sample API.

import { App } from 'aws-cdk-lib';
import { SampleStack } from '../lib/cdk/sample-stack';
import { StandaloneStack } from '../lib/cdk/standalone-stack';

const app = new App();
const context = (name: string): string | undefined => app.node.tryGetContext(name);
const configFile = context('config');

try {
  if (configFile) {
    const apiIds =
      context('apiIds')
        ?.split(/[\s,]+/)
        .filter(Boolean) ?? [];
    new StandaloneStack(app, context('stackName') ?? 'Keygate', {
      configFile,
      apiIds,
      extensions: context('extensions'),
    });
  } else {
    new SampleStack(app, context('stackName') ?? 'KeygateSample');
  }
} catch (error) {
  // A mistake in the user's config needs no stack trace.
  if ((error as Error).name !== 'KeygateError') throw error;
  console.error((error as Error).message);
  process.exit(1);
}
