// The module's outputs.
import { buildTokenMapping } from '../../../config/identity-token/settings';
import type { Blueprint } from '../blueprint';
import { renderValue } from './hcl';
import { TABLE_RESOURCE } from './table';

export interface Output {
  readonly name: string;
  readonly description: string;
  /** As code. */
  readonly value: string;
}

export const listOutputs = ({ outputs, identityHeader }: Blueprint): Output[] => [
  {
    name: 'rest_authorizer_ids',
    description: "The authorizer_id for each REST API's methods, under the labels of rest_apis.",
    value: '{ for label, authorizer in aws_api_gateway_authorizer.keygate : label => authorizer.id }',
  },
  {
    name: 'http_authorizer_ids',
    description: "The authorizer_id for each HTTP API's routes, under the labels of http_apis.",
    value: '{ for label, authorizer in aws_apigatewayv2_authorizer.keygate : label => authorizer.id }',
  },
  {
    name: 'redeployment',
    description:
      "Put this in each REST deployment's triggers. It changes when the module changes what a stage must serve.",
    value: renderRedeployment(identityHeader),
  },
  {
    name: 'table_name',
    description: "The key table's name, for the keygate command's --table.",
    value: `${TABLE_RESOURCE}.name`,
  },
  {
    name: 'function_arn',
    description: "The authorizer function's ARN.",
    value: 'aws_lambda_function.authorizer.arn',
  },
  {
    name: 'role_name',
    description: "The name of the authorizer's role, for a policy that your extensions or KMS keys need.",
    value: 'aws_iam_role.authorizer.name',
  },
  {
    name: 'revocation_seconds',
    description: 'A change to a key takes effect within this time.',
    value: String(outputs.revocationSeconds),
  },
  ...(identityHeader ? [buildMappingOutput('rest', identityHeader), buildMappingOutput('http', identityHeader)] : []),
];

export function renderOutput({ name, description, value }: Output): string {
  const assignment = value.includes('\n') ? `\n  value = ${value}` : `  value       = ${value}`;
  return `output "${name}" {\n  description = ${renderValue(description)}\n${assignment}\n}\n`;
}

/**
 * Referring to the resources orders a deployment after them. They are not hashed whole, since the provider turns a null
 * into an empty map or list on its next read, and the hash would then change with nothing to deploy.
 */
function renderRedeployment(identityHeader: string | undefined): string {
  const header = identityHeader ? `    identity_header = ${renderValue(identityHeader)}\n` : '';
  return `sha1(jsonencode({
    authorizers = [
      for it in aws_api_gateway_authorizer.keygate :
      [it.id, it.type, it.authorizer_uri, it.authorizer_result_ttl_in_seconds, it.identity_source]
    ]
    responses = [
      for it in aws_api_gateway_gateway_response.keygate :
      [it.id, local.gateway_responses[it.response_type]]
    ]
${header}  }))`;
}

function buildMappingOutput(kind: 'rest' | 'http', header: string): Output {
  const [parameter, source] = buildTokenMapping(kind, header);
  return {
    name: `${kind}_identity_parameters`,
    description: `The request_parameters that pass the identity token to an HTTP integration of ${kind === 'rest' ? 'a REST' : 'an HTTP'} API.`,
    value: renderValue({ [parameter]: source }, 1),
  };
}
