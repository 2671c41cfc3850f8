// One function of the packaged template, with its role and its log group.
import { PLATFORM, TABLE_VARIABLE } from '../../config/deployment/function-settings';
import { type FunctionBlueprint, PLACEHOLDERS } from './blueprint';
import { buildRolePolicy, TRUST_POLICY } from './role-policies';

/** Never change this logical id: CloudFormation would make a new table, and every key would stop working. */
export const TABLE_ID = 'Table';

/** Keeps a resource when its stack is deleted, or when an update replaces it. */
export const RETAINED = { DeletionPolicy: 'Retain', UpdateReplacePolicy: 'Retain' } as const;

const KNOWN_PLACEHOLDERS: readonly string[] = Object.values(PLACEHOLDERS);

/** Returns the resources `id`, `idRole` and `idLogs`. The function gets the table's name beside `variables`. */
export function buildFunctionResources(
  id: string,
  { description, memorySize, timeoutSeconds, zipName, statements }: FunctionBlueprint,
  variables: Readonly<Record<string, unknown>> = {},
): Record<string, object> {
  const [roleId, logsId] = [`${id}Role`, `${id}Logs`];
  const policy = buildRolePolicy<string | object>(
    { 'Fn::GetAtt': [logsId, 'Arn'] },
    statements,
    substitutePlaceholders,
  );
  return {
    [logsId]: { Type: 'AWS::Logs::LogGroup', ...RETAINED, Properties: { RetentionInDays: PLATFORM.logRetentionDays } },
    [roleId]: {
      Type: 'AWS::IAM::Role',
      Properties: {
        AssumeRolePolicyDocument: TRUST_POLICY,
        Policies: [{ PolicyName: 'Keygate', PolicyDocument: policy }],
      },
    },
    [id]: {
      Type: 'AWS::Lambda::Function',
      // cfn-lint warns of any local path, though the tools that upload the zip expect one.
      Metadata: { 'cfn-lint': { config: { ignore_checks: ['W3002'] } } },
      Properties: {
        Description: description,
        Code: zipName,
        Handler: PLATFORM.handler,
        Runtime: PLATFORM.runtime,
        Architectures: [PLATFORM.architecture],
        MemorySize: memorySize,
        Timeout: timeoutSeconds,
        Role: { 'Fn::GetAtt': [roleId, 'Arn'] },
        LoggingConfig: { LogGroup: { Ref: logsId } },
        Environment: { Variables: { ...variables, [TABLE_VARIABLE]: { Ref: TABLE_ID } } },
      },
    },
  };
}

function substitutePlaceholders(resource: string): string | object {
  if (resource === PLACEHOLDERS.tableArn) return { 'Fn::GetAtt': [TABLE_ID, 'Arn'] };
  if (!KNOWN_PLACEHOLDERS.some((placeholder) => resource.includes(placeholder))) return resource;
  const text = resource.replace(/\$\{(?:[\w:]+\})?/g, (found) => {
    if (found === PLACEHOLDERS.tableArn) return `\${${TABLE_ID}.Arn}`;
    // Anything else is part of a name from the config, and "!" tells Fn::Sub to leave it as text.
    return KNOWN_PLACEHOLDERS.includes(found) ? found : `\${!${found.slice(2)}`;
  });
  return { 'Fn::Sub': text };
}
