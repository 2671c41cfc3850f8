// The module's inputs.
import type { Blueprint } from '../blueprint';
import { renderValue } from './hcl';

export interface Variable {
  readonly name: string;
  readonly description: string;
  readonly type: string;
  /** As code. A variable without one is required. */
  readonly defaultValue?: string;
  readonly isSensitive?: boolean;
  readonly validation?: { readonly condition: string; readonly message: string };
}

export const listVariables = ({ secretVariables }: Blueprint): Variable[] => [
  {
    name: 'name',
    description:
      "The table's name, and the start of the other resources' names. It must be unique in the account and region.",
    type: 'string',
    // DynamoDB needs three characters, and a role's name_prefix has room for 37 and a hyphen.
    validation: {
      condition: 'can(regex("^[A-Za-z0-9_-]{3,37}$", var.name))',
      message: 'The name must be 3 to 37 letters, digits, hyphens or underscores.',
    },
  },
  buildApisVariable('rest_apis', 'REST'),
  buildApisVariable('http_apis', 'HTTP'),
  ...(secretVariables.length > 0 ? [buildSecretsVariable(secretVariables)] : []),
  {
    name: 'allow_table_deletion',
    description:
      'Lets a destroy delete the table, with every key, owner and usage record. Apply it before you destroy.',
    type: 'bool',
    defaultValue: 'false',
  },
];

export function renderVariable({ name, description, type, defaultValue, isSensitive, validation }: Variable): string {
  const lines = [
    `variable "${name}" {`,
    `  description = ${renderValue(description)}`,
    `  type        = ${type}`,
    ...(defaultValue ? [`  default     = ${defaultValue}`] : []),
    ...(isSensitive ? ['  sensitive   = true'] : []),
    '  nullable    = false',
  ];
  if (validation) {
    lines.push(`
  validation {
    condition     = ${validation.condition}
    error_message = ${renderValue(validation.message)}
  }`);
  }
  return `${lines.join('\n')}\n}\n`;
}

const buildApisVariable = (name: string, kind: string): Variable => ({
  name,
  description: `The ids of the ${kind} APIs that get an authorizer, each under a label of your choice.`,
  type: 'map(string)',
  defaultValue: '{}',
  // The id goes into a permission's ARN, where a wildcard would let every API in.
  validation: {
    condition: `alltrue([for id in values(var.${name}) : can(regex("^[A-Za-z0-9]+$", id))])`,
    message: `Each value of ${name} must be an API's id alone, such as a1b2c3d4e5.`,
  },
});

function buildSecretsVariable(variables: readonly string[]): Variable {
  const names = variables.join(', ');
  return {
    name: 'secrets',
    description: `The values of the environment variables that the config reads: ${names}.`,
    type: 'map(string)',
    isSensitive: true,
    validation: {
      condition: `toset(keys(var.secrets)) == toset(${renderValue(variables)}) && alltrue([for value in values(var.secrets) : try(length(value) > 0, false)])`,
      message: `The secrets must give a value that is not empty for each of these names, and for no other: ${names}.`,
    },
  };
}
