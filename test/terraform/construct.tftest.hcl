# Makes the plan that compare-with-construct.mjs reads. That script gives the construct's references the same values.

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
  mock_resource "aws_dynamodb_table" {
    defaults = { arn = "arn:aws:dynamodb:eu-west-1:123456789012:table/orders" }
  }
  mock_resource "aws_cloudwatch_log_group" {
    defaults = { arn = "arn:aws:logs:eu-west-1:123456789012:log-group:orders" }
  }
}

run "plan" {
  command = plan

  variables {
    name      = "orders"
    rest_apis = { orders = "a1b2c3d4e5" }
    secrets   = { SIGNING_SECRET = "a-signing-secret-for-this-test-only" }
  }
}
