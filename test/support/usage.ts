import { UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { windowOfMonth } from '../../lib/manage/store/usage/kept-windows';
import { usageName } from '../../lib/table/usage-record';

export const thisMonth = () => new Date(Date.now()).toISOString().slice(0, 7);

/** Adds to an owner's usage in a month, as a request or a refund does. `null` removes the month, as age does. */
export const addUsage = ({ client, tableName }, owner, amount, month = thisMonth()) =>
  client.send(
    new UpdateItemCommand({
      TableName: tableName,
      Key: { id: { S: `usage#owner#${owner}` } },
      UpdateExpression: `SET #format = :format ${amount === null ? 'REMOVE #month' : 'ADD #month :amount'}`,
      ExpressionAttributeNames: { '#format': 'format', '#month': usageName('month', windowOfMonth(month)) },
      ExpressionAttributeValues: { ':format': { N: '1' }, ...(amount !== null && { ':amount': { N: `${amount}` } }) },
    }),
  );

/** Adds to counts by their stored names, in the usage item of a key's or an owner's id. */
export const addCounts = ({ client, tableName }, subject, counts) =>
  client.send(
    new UpdateItemCommand({
      TableName: tableName,
      Key: { id: { S: `usage#${subject}` } },
      UpdateExpression: `SET #format = :format ADD ${Object.keys(counts).map((name) => `${name} :${name}`)}`,
      ExpressionAttributeNames: { '#format': 'format' },
      ExpressionAttributeValues: Object.fromEntries(
        Object.entries({ format: 1, ...counts }).map(([name, amount]) => [`:${name}`, { N: `${amount}` }]),
      ),
    }),
  );
