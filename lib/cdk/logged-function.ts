import { RemovalPolicy } from 'aws-cdk-lib';
import { ManagedPolicy, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, type FunctionProps, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { PLATFORM } from '../config/deployment/function-settings';
import { grantStatement } from './grants';
import type { InfrastructureProps } from './props';

// CDK's own objects, since it knows by them what a runtime or an architecture supports.
const RUNTIME = { 'nodejs24.x': Runtime.NODEJS_24_X }[PLATFORM.runtime];
const ARCHITECTURE = { arm64: Architecture.ARM_64 }[PLATFORM.architecture];

interface LoggedFunctionProps extends Omit<FunctionProps, 'runtime' | 'handler' | 'logRetention'> {
  readonly retention?: RetentionDays;
  readonly removalPolicy: RemovalPolicy;
}

/** The network and the log settings that all of a Keygate's functions share. */
export const sharedFunctionProps = ({
  logRetention,
  removalPolicy,
  vpc,
  vpcSubnets,
  securityGroups,
}: InfrastructureProps) => ({
  retention: logRetention,
  removalPolicy: removalPolicy ?? RemovalPolicy.RETAIN,
  vpc,
  vpcSubnets,
  securityGroups: securityGroups && [...securityGroups],
});

/** Creates a function that may write only to its own log group. Lambda's default role may write to any. */
export function createLoggedFunction(scope: Construct, props: LoggedFunctionProps): LambdaFunction {
  const { retention = PLATFORM.logRetentionDays, removalPolicy, ...functionProps } = props;
  const logGroup = new LogGroup(scope, 'Logs', { retention, removalPolicy });
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  grantStatement(role, { actions: PLATFORM.logActions, resources: [logGroup.logGroupArn] });
  if (props.vpc) {
    role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));
  }
  return new LambdaFunction(scope, 'Function', {
    ...functionProps,
    runtime: RUNTIME,
    architecture: ARCHITECTURE,
    handler: PLATFORM.handler,
    logGroup,
    role,
  });
}
