import { Duration, Stack } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { Settings } from '../config/defaults';
import { EXPIRY_SCHEDULE, EXPIRY_SETTINGS, listExpiryFiles } from '../config/deployment/expiry';
import { TABLE_VARIABLE } from '../config/deployment/function-settings';
import { allowNotices } from '../config/deployment/statements';
import { functionCode } from './function-code';
import { describeEnvironment } from './grants';
import { createLoggedFunction, sharedFunctionProps } from './logged-function';
import type { InfrastructureProps } from './props';
import type { Storage } from './storage';

/** Adds the function that raises notices of keys that end, and its daily schedule. */
export function addExpiryFunction(
  keygate: Construct,
  settings: Settings,
  storage: Storage,
  props: InfrastructureProps,
): LambdaFunction {
  const scope = new Construct(keygate, 'ExpirySweep');
  const fn = createLoggedFunction(scope, {
    description: EXPIRY_SETTINGS.description,
    code: functionCode(scope, 'expiry', listExpiryFiles(settings)),
    environment: { [TABLE_VARIABLE]: storage.table.tableName },
    memorySize: EXPIRY_SETTINGS.memorySize,
    timeout: Duration.seconds(EXPIRY_SETTINGS.timeoutSeconds),
    ...sharedFunctionProps(props),
  });
  storage.grantExpiry(fn, [allowNotices(describeEnvironment(Stack.of(scope)))]);

  const rule = new Rule(scope, 'Schedule', { schedule: Schedule.expression(EXPIRY_SCHEDULE) });
  // By hand, since CDK's module of targets loads a dozen services, which every app would then wait for.
  rule.addTarget({ bind: () => ({ arn: fn.functionArn, targetResource: fn }) });
  fn.addPermission('Schedule', { principal: new ServicePrincipal('events.amazonaws.com'), sourceArn: rule.ruleArn });
  return fn;
}
