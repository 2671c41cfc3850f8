// The module's README.
import type { Output } from './outputs';
import type { Variable } from './variables';

export function renderReadme(variables: readonly Variable[], outputs: readonly Output[]): string {
  const secrets = variables.some(({ name }) => name === 'secrets') ? '\n  secrets   = var.keygate_secrets' : '';
  const inputRows = variables.map(
    ({ name, type, defaultValue, description }) =>
      `| \`${name}\` | \`${type}\` | ${defaultValue ? `\`${defaultValue}\`` : 'Required'} | ${description} |`,
  );
  return `# Keygate for Terraform and OpenTofu

This module deploys Keygate's authorizer function and key table, and adds an authorizer to each API that you name.
\`keygate package\` wrote it from your config. To change it, edit the config and run that command again. The module reads the
function's zip from the folder above this one, so keep the two together.

\`\`\`hcl
module "keygate" {
  source    = "./keygate/terraform"
  name      = "orders-keygate"
  rest_apis = { orders = aws_api_gateway_rest_api.orders.id }${secrets}
}
\`\`\`

A method stays open until you give it these two lines. On an HTTP API's route, use \`authorization_type\` and \`http_authorizer_ids\`.

\`\`\`hcl
authorization = "CUSTOM"
authorizer_id = module.keygate.rest_authorizer_ids["orders"]
\`\`\`

A REST stage serves its old methods until it is deployed again. Put \`module.keygate.redeployment\` in your deployment's \`triggers\`,
together with each method's \`authorization\` and \`authorizer_id\`. After you apply, \`keygate check --api ID\` finds any open method.

## Inputs

| Name | Type | Default | Description |
|---|---|---|---|
${inputRows.join('\n')}

## Outputs

| Name | Description |
|---|---|
${outputs.map(({ name, description }) => `| \`${name}\` | ${description} |`).join('\n')}

## Destroy

The table has deletion protection, so a destroy fails at the table and leaves the keys. To delete them too, set
\`allow_table_deletion = true\`, apply, and then destroy.
`;
}
