# In place of your backend, API Gateway itself answers with the route's name.

resource "aws_api_gateway_integration" "mock" {
  for_each = aws_api_gateway_method.get

  rest_api_id       = each.value.rest_api_id
  resource_id       = each.value.resource_id
  http_method       = each.value.http_method
  type              = "MOCK"
  request_templates = { "application/json" = jsonencode({ statusCode = 200 }) }
}

resource "aws_api_gateway_method_response" "ok" {
  for_each = aws_api_gateway_method.get

  rest_api_id = each.value.rest_api_id
  resource_id = each.value.resource_id
  http_method = each.value.http_method
  status_code = "200"
}

resource "aws_api_gateway_integration_response" "ok" {
  for_each = aws_api_gateway_integration.mock

  rest_api_id        = each.value.rest_api_id
  resource_id        = each.value.resource_id
  http_method        = each.value.http_method
  status_code        = aws_api_gateway_method_response.ok[each.key].status_code
  response_templates = { "application/json" = jsonencode({ route = each.key }) }
}
