// The Terraform module that `keygate package` writes.
import type { Blueprint } from '../blueprint';
import { renderHttpApis, renderRestApis } from './apis';
import { renderExpiry } from './expiry';
import { renderFunction } from './function';
import { listOutputs, renderOutput } from './outputs';
import { renderReadme } from './readme';
import { renderTable } from './table';
import { listVariables, renderVariable } from './variables';

const NOTICE = '# Written by `keygate package`, which overwrites this file when it runs again.\n\n';

const ENVIRONMENT = `data "aws_partition" "current" {}

data "aws_region" "current" {}

data "aws_caller_identity" "current" {}

locals {
  partition = data.aws_partition.current.partition
  region    = data.aws_region.current.region
  account   = data.aws_caller_identity.current.account_id
}
`;

/** The provider's version is the one that the module was tried with. Early 6.x lacks the runtime and `key_schema`. */
const VERSIONS = `terraform {
  required_version = ">= 1.5"

  required_providers {
    aws = {
      source  = "hashicorp/aws"
      version = ">= 6.46"
    }
  }
}
`;

/** Returns the text of each file in the `terraform` folder, by its name. */
export function renderTerraformModule(blueprint: Blueprint): Record<string, string> {
  const variables = listVariables(blueprint);
  const outputs = listOutputs(blueprint);
  const readsSecrets = blueprint.secretVariables.length > 0;
  return {
    'main.tf': renderFile(ENVIRONMENT, renderTable()),
    'authorizer.tf': renderFile(renderFunction('authorizer', blueprint.authorizer, { readsSecrets })),
    ...(blueprint.expiry && { 'expiry.tf': renderFile(renderExpiry(blueprint.expiry)) }),
    'rest_apis.tf': renderFile(renderRestApis(blueprint.gatewayResponses)),
    'http_apis.tf': renderFile(renderHttpApis()),
    'variables.tf': renderFile(...variables.map(renderVariable)),
    'outputs.tf': renderFile(...outputs.map(renderOutput)),
    'versions.tf': renderFile(VERSIONS),
    'README.md': renderReadme(variables, outputs),
  };
}

const renderFile = (...blocks: string[]): string => NOTICE + blocks.join('\n');
