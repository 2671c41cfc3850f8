// The module's key table.
import { TABLE_PROPERTIES } from '../../../table/definition';

type KeySchema = readonly { readonly AttributeName: string; readonly KeyType: string }[];

export const TABLE_RESOURCE = 'aws_dynamodb_table.keys';

export function renderTable(): string {
  const { BillingMode, KeySchema, AttributeDefinitions, GlobalSecondaryIndexes } = TABLE_PROPERTIES;
  const { TimeToLiveSpecification: expiry, PointInTimeRecoverySpecification: recovery } = TABLE_PROPERTIES;
  const attributes = AttributeDefinitions.map(
    ({ AttributeName, AttributeType }) => `
  attribute {
    name = "${AttributeName}"
    type = "${AttributeType}"
  }
`,
  );
  const indexes = GlobalSecondaryIndexes.map(
    ({ IndexName, KeySchema: keys, Projection }) => `
  global_secondary_index {
    name            = "${IndexName}"
    projection_type = "${Projection.ProjectionType}"
${renderIndexKeys(keys)}  }
`,
  );
  return `resource "aws_dynamodb_table" "keys" {
  name         = var.name
  billing_mode = "${BillingMode}"
  hash_key     = "${KeySchema[0]?.AttributeName}"

  # Unlike prevent_destroy, this follows a variable, and it still holds when the module block is removed.
  deletion_protection_enabled = !var.allow_table_deletion
${attributes.join('')}${indexes.join('')}
  ttl {
    attribute_name = "${expiry.AttributeName}"
    enabled        = ${expiry.Enabled}
  }

  point_in_time_recovery {
    enabled = ${recovery.PointInTimeRecoveryEnabled}
  }

  lifecycle {
    # A new name would replace the table with an empty one, and every key would stop working.
    ignore_changes = [name]
  }
}
`;
}

const renderIndexKeys = (keys: KeySchema): string =>
  keys
    .map(
      ({ AttributeName, KeyType }) => `
    key_schema {
      attribute_name = "${AttributeName}"
      key_type       = "${KeyType}"
    }
`,
    )
    .join('');
