// A function of the module, with its own role and log group.
import { PLATFORM, TABLE_VARIABLE } from '../../../config/deployment/function-settings';
import { type FunctionBlueprint, PLACEHOLDERS } from '../blueprint';
import { buildRolePolicy, TRUST_POLICY } from '../role-policies';
import { Expression, interpolate, renderValue } from './hcl';
import { TABLE_RESOURCE } from './table';

/** What the statements' placeholders stand for. The locals are in main.tf. */
const EXPRESSIONS = new Map<string, string>([
  [PLACEHOLDERS.partition, 'local.partition'],
  [PLACEHOLDERS.region, 'local.region'],
  [PLACEHOLDERS.account, 'local.account'],
  [PLACEHOLDERS.tableArn, `${TABLE_RESOURCE}.arn`],
]);

/** `label` names the resources, and ends the function's name. With `readsSecrets`, it gets `var.secrets` as variables. */
export function renderFunction(label: string, blueprint: FunctionBlueprint, { readsSecrets = false } = {}): string {
  const { description, memorySize, timeoutSeconds, zipName, statements } = blueprint;
  const name = `\${var.name}-${label}`;
  const zip = `"\${path.module}/../${zipName}"`;
  const table = `{ ${TABLE_VARIABLE} = ${TABLE_RESOURCE}.name }`;
  const logGroup = new Expression(`"\${aws_cloudwatch_log_group.${label}.arn}:*"`);
  const policy = buildRolePolicy(logGroup, statements, (resource) => interpolate(resource, EXPRESSIONS));

  return `resource "aws_lambda_function" "${label}" {
  function_name = "${name}"
  description   = ${renderValue(description)}
  role          = aws_iam_role.${label}.arn
  runtime       = "${PLATFORM.runtime}"
  architectures = ["${PLATFORM.architecture}"]
  handler       = "${PLATFORM.handler}"
  memory_size   = ${memorySize}
  timeout       = ${timeoutSeconds}

  # The config is inside the zip, so the hash takes a change of config to the function.
  filename         = ${zip}
  source_code_hash = filebase64sha256(${zip})

  environment {
    variables = ${readsSecrets ? `merge(var.secrets, ${table})` : table}
  }

  # New code must not run before its log group exists and its role allows what it needs.
  depends_on = [aws_cloudwatch_log_group.${label}, aws_iam_role_policy.${label}]
}

resource "aws_cloudwatch_log_group" "${label}" {
  name              = "/aws/lambda/${name}"
  retention_in_days = ${PLATFORM.logRetentionDays}
}

resource "aws_iam_role" "${label}" {
  # A role's name is global, so a fixed one would clash with the same module in another region.
  name_prefix = "\${var.name}-"

  assume_role_policy = jsonencode(${renderValue(TRUST_POLICY, 1)})
}

resource "aws_iam_role_policy" "${label}" {
  name = "${label}"
  role = aws_iam_role.${label}.id

  policy = jsonencode(${renderValue(policy, 1)})
}
`;
}
