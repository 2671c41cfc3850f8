import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { type OnEventOptions, Rule } from 'aws-cdk-lib/aws-events';
import type { Construct } from 'constructs';
import { NOTICE_SOURCE } from '../config/deployment/names';

/** Adds a rule for notices. It matches the table's name, to leave out those of the account's other Keygates. */
export function createNoticeRule(
  scope: Construct,
  id: string,
  table: ITable,
  { target, ...options }: OnEventOptions,
): Rule {
  const rule = new Rule(scope, id, options);
  rule.addEventPattern({ source: [NOTICE_SOURCE], resources: [table.tableName] });
  rule.addTarget(target);
  return rule;
}
