import { join } from 'node:path';
import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { FunctionUrlAuthType, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogLevel, NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';
import { INVOICED_PLAN } from './prices';
import { API_KEY_SECRET, SECRETS_PATH, WEBHOOK_SECRET } from './secret';

/**
 * Each owner is named by its Stripe customer id. One on the invoiced plan pays afterwards for all that it used. Any
 * other has a free allowance, and then buys credits. Store Stripe's API key in Secrets Manager before you deploy, and
 * the webhook's signing secret afterwards.
 */
export class StripeBilling extends Stack {
  constructor(scope: Construct, id: string, firstMonthToBill: string) {
    super(scope, id);
    if (!/^\d{4}-(0[1-9]|1[0-2])$/.test(firstMonthToBill)) throw new Error('Give the first month to bill as YYYY-MM');
    const auth = new Keygate(this, 'Auth', {
      owners: { defaultPlan: 'prepaid' },
      plans: { prepaid: [{ requests: 1000, per: 'month', overage: 'credits' }], [INVOICED_PLAN]: [] },
    });
    auth.protect(
      new HttpApi(this, 'Api', { defaultIntegration: new HttpUrlIntegration('Backend', 'https://example.com') }),
    );

    const report = this.billingFunction(auth, 'report', [API_KEY_SECRET], Duration.minutes(15));
    report.addEnvironment('FIRST_MONTH', firstMonthToBill);
    new Rule(this, 'Hourly', { schedule: Schedule.rate(Duration.hours(1)), targets: [new LambdaFunction(report)] });

    // Stripe has no AWS credentials. The function checks its signature instead.
    const webhook = this.billingFunction(auth, 'webhook', [WEBHOOK_SECRET, API_KEY_SECRET], Duration.seconds(20));
    new CfnOutput(this, 'WebhookUrl', { value: webhook.addFunctionUrl({ authType: FunctionUrlAuthType.NONE }).url });
  }

  private billingFunction(auth: Keygate, name: string, secrets: string[], timeout: Duration): NodejsFunction {
    const fn = new NodejsFunction(this, name, {
      description: `Stripe ${name}`,
      entry: join(__dirname, `${name}.handler.ts`),
      runtime: Runtime.NODEJS_24_X,
      memorySize: 512,
      timeout,
      environment: { KEYGATE_TABLE: auth.table.tableName },
      bundling: { minify: true, bundleAwsSDK: true, mainFields: ['module', 'main'], logLevel: LogLevel.ERROR },
    });
    auth.grantManageKeys(fn);
    for (const secret of secrets) {
      Secret.fromSecretNameV2(fn, secret, secret).grantRead(fn);
      const parameter = this.formatArn({ service: 'ssm', resource: `parameter${SECRETS_PATH}${secret}` });
      fn.addToRolePolicy(new PolicyStatement({ actions: ['ssm:GetParameter'], resources: [parameter] }));
    }
    // Give it an action: an error here is money that waits for you.
    fn.metricErrors({ period: Duration.hours(1) }).createAlarm(fn, 'Failed', {
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    return fn;
  }
}
