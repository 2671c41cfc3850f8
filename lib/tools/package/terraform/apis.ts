// What the module adds to the user's APIs: permissions, authorizers and gateway responses.
import type { GatewayResponse } from '../../../config/deployment/gateway-responses';
import { renderValue } from './hcl';

export function renderRestApis(gatewayResponses: readonly GatewayResponse[]): string {
  const responses = Object.fromEntries(
    gatewayResponses.map(({ responseType, statusCode, responseParameters, responseTemplates }) => [
      responseType,
      { status_code: statusCode, parameters: responseParameters, templates: responseTemplates },
    ]),
  );
  return `${renderPermission('rest')}
resource "aws_api_gateway_authorizer" "keygate" {
  for_each = var.rest_apis

  rest_api_id    = each.value
  name           = var.name
  type           = "REQUEST"
  authorizer_uri = aws_lambda_function.authorizer.invoke_arn

  # Keygate must see every request. Left out, these default to a cache of 300 seconds on the Authorization header.
  authorizer_result_ttl_in_seconds = 0
  identity_source                  = ""

  depends_on = [aws_lambda_permission.rest]
}

locals {
  gateway_responses = ${renderValue(responses, 1)}
}

resource "aws_api_gateway_gateway_response" "keygate" {
  for_each = {
    for pair in setproduct(keys(var.rest_apis), keys(local.gateway_responses)) :
    join("/", pair) => { api = pair[0], type = pair[1] }
  }

  rest_api_id         = var.rest_apis[each.value.api]
  response_type       = each.value.type
  status_code         = local.gateway_responses[each.value.type].status_code
  response_parameters = local.gateway_responses[each.value.type].parameters
  response_templates  = local.gateway_responses[each.value.type].templates
}
`;
}

export const renderHttpApis = (): string => `${renderPermission('http')}
resource "aws_apigatewayv2_authorizer" "keygate" {
  for_each = var.http_apis

  api_id                            = each.value
  name                              = var.name
  authorizer_type                   = "REQUEST"
  authorizer_uri                    = aws_lambda_function.authorizer.invoke_arn
  authorizer_payload_format_version = "2.0"
  enable_simple_responses           = false

  # Keygate must see every request, and it can answer 401 only where there is no identity source.
  authorizer_result_ttl_in_seconds = 0
  identity_sources                 = []

  depends_on = [aws_lambda_permission.http]
}
`;

const renderPermission = (kind: 'rest' | 'http'): string => `resource "aws_lambda_permission" "${kind}" {
  for_each = var.${kind}_apis

  action        = "lambda:InvokeFunction"
  function_name = aws_lambda_function.authorizer.function_name
  principal     = "apigateway.amazonaws.com"
  source_arn    = "arn:\${local.partition}:execute-api:\${local.region}:\${local.account}:\${each.value}/authorizers/*"
}
`;
