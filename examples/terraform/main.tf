# A REST API with a public and a secure route. The rules in keygate.json say which is which.
#
#   npx keygate package --config keygate.json --out keygate
#   terraform init && terraform apply
#   npx keygate keys create --table "$(terraform output -raw table_name)" --owner acme

terraform {
  required_providers {
    aws = {
      source  = "hashicorp/aws"
      version = "~> 6.46"
    }
  }
}

module "keygate" {
  source    = "./keygate/terraform"
  name      = "example-keygate"
  rest_apis = { example = aws_api_gateway_rest_api.example.id }
}

resource "aws_api_gateway_rest_api" "example" {
  name = "keygate-example"
}

resource "aws_api_gateway_resource" "route" {
  for_each = toset(["public", "secure"])

  rest_api_id = aws_api_gateway_rest_api.example.id
  parent_id   = aws_api_gateway_rest_api.example.root_resource_id
  path_part   = each.key
}

resource "aws_api_gateway_method" "get" {
  for_each = aws_api_gateway_resource.route

  rest_api_id = aws_api_gateway_rest_api.example.id
  resource_id = each.value.id
  http_method = "GET"

  # Each method needs these two lines.
  authorization = "CUSTOM"
  authorizer_id = module.keygate.rest_authorizer_ids["example"]
}

resource "aws_api_gateway_deployment" "example" {
  rest_api_id = aws_api_gateway_rest_api.example.id

  # A stage serves its old methods, open ones too, until one of these changes and makes a new deployment.
  triggers = {
    keygate = module.keygate.redeployment
    methods = sha1(jsonencode([
      for method in aws_api_gateway_method.get : [method.id, method.authorization, method.authorizer_id]
    ]))
    backend = sha1(jsonencode([
      for response in aws_api_gateway_integration_response.ok : [response.id, response.response_templates]
    ]))
  }

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "prod" {
  rest_api_id   = aws_api_gateway_rest_api.example.id
  deployment_id = aws_api_gateway_deployment.example.id
  stage_name    = "prod"
}

output "url" {
  description = "Add /public or /secure to this."
  value       = aws_api_gateway_stage.prod.invoke_url
}

output "api_id" {
  description = "For keygate check --api."
  value       = aws_api_gateway_rest_api.example.id
}

output "table_name" {
  description = "For the keygate command's --table."
  value       = module.keygate.table_name
}
