import type { CreateTableCommandInput } from '@aws-sdk/client-dynamodb';
import { TABLE_SCHEMA } from '../../table/definition';

/** The input of CreateTable for a table with the construct's layout. */
export const keyTableDefinition = (TableName: string): CreateTableCommandInput => ({
  TableName,
  ...structuredClone(TABLE_SCHEMA),
});
