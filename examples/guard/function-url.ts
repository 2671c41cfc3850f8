import { join } from 'node:path';
import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { FunctionUrlAuthType, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogLevel, NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';
import { config } from './config';

/** A function URL has no authorizer, so the function guards itself. The construct brings the table and the rights. */
export class FunctionUrl extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const auth = new Keygate(this, 'Auth', config);
    const api = new NodejsFunction(this, 'Api', {
      entry: join(__dirname, 'function-url.handler.ts'),
      runtime: Runtime.NODEJS_24_X,
      memorySize: 512,
      // The guard may wait three seconds for the table before your code starts.
      timeout: Duration.seconds(10),
      environment: { KEYGATE_TABLE: auth.table.tableName },
      bundling: { minify: true, logLevel: LogLevel.ERROR },
    });
    auth.grantAuthorize(api);
    new CfnOutput(this, 'Url', { value: api.addFunctionUrl({ authType: FunctionUrlAuthType.NONE }).url });
  }
}
