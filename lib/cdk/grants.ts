import { type Stack, Token } from 'aws-cdk-lib';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Environment, Statement } from '../config/deployment/statements';

export const grantStatement = (grantee: IGrantable, { actions, resources, conditions }: Statement): Grant =>
  Grant.addToPrincipal({ grantee, actions: [...actions], resourceArns: [...resources], conditions });

/** One grant for all of the statements. */
export function grantStatements(grantee: IGrantable, statements: readonly Statement[]): Grant {
  const [first, ...others] = statements.map((statement) => grantStatement(grantee, statement));
  return others.reduce((all, grant) => all.combine(grant), first ?? Grant.drop(grantee, 'the config reads nothing'));
}

export const describeEnvironment = (stack: Stack): Environment => ({
  partition: stack.partition,
  region: stack.region,
  account: stack.account,
  classifyDeferred(name) {
    if (!Token.isUnresolved(name)) return undefined;
    // CDK's `secretArn` is a plain reference, while `secretName` is cut out of it with CloudFormation's functions.
    return /^\{"Fn::(Join|Select)"/.test(JSON.stringify(stack.resolve(name))) ? 'name' : 'arn';
  },
});
