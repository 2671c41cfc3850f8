import { Aws, Stack } from 'aws-cdk-lib';
import { CfnPermission, type IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

export const authorizerUri = ({ functionArn, env }: IFunction): string =>
  `arn:${Aws.PARTITION}:apigateway:${env.region}:lambda:path/2015-03-31/functions/${functionArn}/invocations`;

/**
 * Made in `scope`, not beside the function: from there it would refer to the API's stack and close a cycle.
 * One statement serves all of an API's authorizers, since a function's policy holds only 20 KB.
 */
export function allowApiToInvoke(scope: Construct, id: string, target: IFunction, apiId: string): CfnPermission {
  return new CfnPermission(scope, id, {
    action: 'lambda:InvokeFunction',
    functionName: target.functionArn,
    principal: 'apigateway.amazonaws.com',
    sourceArn: Stack.of(scope).formatArn({ service: 'execute-api', resource: apiId, resourceName: 'authorizers/*' }),
  });
}
