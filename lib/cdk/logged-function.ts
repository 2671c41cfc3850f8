import { RemovalPolicy } from 'aws-cdk-lib';
import { ManagedPolicy, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, type FunctionProps, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import type { InfrastructureProps } from './props';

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
  const { retention = RetentionDays.ONE_MONTH, removalPolicy, ...functionProps } = props;
  const logGroup = new LogGroup(scope, 'Logs', { retention, removalPolicy });
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  logGroup.grantWrite(role);
  if (props.vpc) {
    role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));
  }
  return new LambdaFunction(scope, 'Function', {
    ...functionProps,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    handler: 'index.handler',
    logGroup,
    role,
  });
}
