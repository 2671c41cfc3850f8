// What the roles of Keygate's functions may do to the table. The construct and `keygate package` both take it from here.
import type { Statement } from '../config/deployment/statements';
import { NOTICE_PREFIX, usageId } from './layout';

/** Allows one action on the items whose ids match these patterns. */
export const allowOnItems = (tableArn: string, action: string, ids: readonly string[]): Statement => ({
  actions: [`dynamodb:${action}`],
  resources: [tableArn],
  conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ids } },
});

/** The authorizer may read any item but write only usage items, so that it can never create or change a key or an owner. */
export const buildAuthorizerStatements = (tableArn: string): Statement[] => [
  { actions: ['dynamodb:GetItem'], resources: [tableArn] },
  allowOnItems(tableArn, 'UpdateItem', [usageId('*')]),
];

/** The function for expiry notices may read everything, but write only its record of the notices that it has sent. */
export const buildExpiryStatements = (tableArn: string): Statement[] => [
  { actions: ['dynamodb:Scan', 'dynamodb:GetItem', 'dynamodb:BatchGetItem'], resources: [tableArn] },
  allowOnItems(tableArn, 'PutItem', [`${NOTICE_PREFIX}*`]),
];
