// The packaged template's daily function for expiry notices, with its schedule.
import { EXPIRY_SCHEDULE } from '../../config/deployment/expiry';
import type { FunctionBlueprint } from './blueprint';
import { buildFunctionResources } from './template-function';

export const buildExpiryResources = (blueprint: FunctionBlueprint): Record<string, object> => ({
  ...buildFunctionResources('Expiry', blueprint),
  ExpirySchedule: {
    Type: 'AWS::Events::Rule',
    Properties: {
      ScheduleExpression: EXPIRY_SCHEDULE,
      Targets: [{ Id: 'Expiry', Arn: { 'Fn::GetAtt': ['Expiry', 'Arn'] } }],
    },
  },
  ExpiryPermission: {
    Type: 'AWS::Lambda::Permission',
    Properties: {
      Action: 'lambda:InvokeFunction',
      FunctionName: { Ref: 'Expiry' },
      Principal: 'events.amazonaws.com',
      SourceArn: { 'Fn::GetAtt': ['ExpirySchedule', 'Arn'] },
    },
  },
});
