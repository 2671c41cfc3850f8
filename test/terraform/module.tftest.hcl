mock_provider "aws" {
  mock_data "aws_partition" {
    defaults = { partition = "aws" }
  }
  mock_data "aws_region" {
    defaults = { region = "eu-west-1" }
  }
  mock_data "aws_caller_identity" {
    defaults = { account_id = "123456789012" }
  }
  mock_resource "aws_iam_role" {
    defaults = { arn = "arn:aws:iam::123456789012:role/orders" }
  }
}

variables {
  name      = "orders"
  rest_apis = { orders = "a1b2c3d4e5", stock = "f6g7h8i9j0" }
  http_apis = { search = "k1l2m3n4o5" }
  secrets   = { SIGNING_SECRET = "a-signing-secret-for-this-test-only" }
}

run "defaults" {
  assert {
    condition = [
      for it in aws_api_gateway_authorizer.keygate : [it.rest_api_id, it.type, it.authorizer_result_ttl_in_seconds, it.identity_source]
    ] == [["a1b2c3d4e5", "REQUEST", 0, ""], ["f6g7h8i9j0", "REQUEST", 0, ""]]
    error_message = "Each REST API must have an uncached REQUEST authorizer with no identity source."
  }

  assert {
    condition = [
      for it in aws_apigatewayv2_authorizer.keygate :
      [it.api_id, it.authorizer_result_ttl_in_seconds, length(it.identity_sources), it.enable_simple_responses, it.authorizer_payload_format_version]
    ] == [["k1l2m3n4o5", 0, 0, false, "2.0"]]
    error_message = "Each HTTP API must have an uncached authorizer with no identity source, which answers with a policy."
  }

  assert {
    condition = [for it in merge(aws_lambda_permission.rest, aws_lambda_permission.http) : it.source_arn] == [
      for id in ["a1b2c3d4e5", "k1l2m3n4o5", "f6g7h8i9j0"] : "arn:aws:execute-api:eu-west-1:123456789012:${id}/authorizers/*"
    ]
    error_message = "Only the named APIs' authorizers may invoke the function."
  }

  assert {
    condition     = length(aws_api_gateway_gateway_response.keygate) == 8
    error_message = "With cors, each REST API must have four gateway responses."
  }

  assert {
    condition     = aws_lambda_function.authorizer.source_code_hash == filebase64sha256("../authorizer.zip")
    error_message = "A new zip must update the function."
  }

  assert {
    condition     = aws_dynamodb_table.keys.deletion_protection_enabled
    error_message = "A destroy must not take the keys."
  }

  assert {
    condition     = output.rest_identity_parameters == { "integration.request.header.x-keygate-identity" = "context.authorizer.identityToken" }
    error_message = "The output must map the identity token for a REST API."
  }

  assert {
    condition     = output.http_identity_parameters == { "overwrite:header.x-keygate-identity" = "$context.authorizer.identityToken" }
    error_message = "The output must map the identity token for an HTTP API."
  }
}

run "deletion_is_allowed_on_request" {
  variables {
    allow_table_deletion = true
  }

  assert {
    condition     = !aws_dynamodb_table.keys.deletion_protection_enabled
    error_message = "allow_table_deletion must lift the protection."
  }
}

run "a_new_name_keeps_the_table" {
  command = plan

  variables {
    name = "renamed"
  }

  assert {
    condition     = output.table_name == "orders"
    error_message = "A new name must not replace the table."
  }
}

run "bad_inputs_are_refused" {
  command = plan

  variables {
    name      = "my api"
    rest_apis = { all = "*" }
    http_apis = { search = "" }
    secrets   = { SIGNING_SECRTE = "mistyped" }
  }

  expect_failures = [var.name, var.rest_apis, var.http_apis, var.secrets]
}

run "an_empty_secret_is_refused" {
  command = plan

  variables {
    secrets = { SIGNING_SECRET = "" }
  }

  expect_failures = [var.secrets]
}
