// The package's `template.json`: plain CloudFormation, which needs no bootstrap and no transform.
import type { GatewayResponse } from '../../config/deployment/gateway-responses';
import { OUTPUTS } from '../../config/deployment/names';
import { configError } from '../../config/parse';
import { TABLE_PROPERTIES } from '../../table/definition';
import type { Blueprint } from './blueprint';
import { buildExpiryResources } from './template-expiry';
import { buildFunctionResources, RETAINED, TABLE_ID } from './template-function';
import { buildInvokePermissions } from './template-permissions';

const AUTHORIZER_ID = 'Authorizer';

/** Returns the text of `template.json`. */
export function renderTemplate({ authorizer, expiry, secretVariables, gatewayResponses, outputs }: Blueprint): string {
  const secrets = [...mapSecretParameters(secretVariables)];
  const secretValues = Object.fromEntries(secrets.map(([parameter, variable]) => [variable, { Ref: parameter }]));
  const permissions = buildInvokePermissions(AUTHORIZER_ID);
  const template = {
    AWSTemplateFormatVersion: '2010-09-09',
    Description: 'Keygate: a Lambda authorizer and its key table',
    // They are here to be copied. As resources they would be lost whenever an API's OpenAPI document changed.
    Metadata: { GatewayResponses: Object.fromEntries(gatewayResponses.map(buildOpenApiResponse)) },
    Parameters: {
      ...permissions.Parameters,
      ...Object.fromEntries(secrets.map(([parameter, variable]) => [parameter, buildSecretParameter(variable)])),
    },
    Conditions: permissions.Conditions,
    Resources: {
      [TABLE_ID]: { Type: 'AWS::DynamoDB::Table', ...RETAINED, Properties: TABLE_PROPERTIES },
      ...buildFunctionResources(AUTHORIZER_ID, authorizer, secretValues),
      ...permissions.Resources,
      ...(expiry && buildExpiryResources(expiry)),
    },
    Outputs: {
      [OUTPUTS.table]: { Description: 'The key table', Value: { Ref: TABLE_ID } },
      [OUTPUTS.functionArn]: {
        Description: 'The authorizer, to attach by hand',
        Value: { 'Fn::GetAtt': [AUTHORIZER_ID, 'Arn'] },
      },
      [OUTPUTS.revocationSeconds]: {
        Description: 'A change to a key takes effect within this time',
        Value: String(outputs.revocationSeconds),
      },
      [OUTPUTS.facts]: { Description: 'For the keygate command', Value: outputs.facts },
    },
  };
  return `${JSON.stringify(template, null, 2)}\n`;
}

/** A parameter's name may hold only letters and digits, so the variable `JWT_SECRET` is set by `EnvJwtSecret`. */
export function nameSecretParameter(variable: string): string {
  const words = variable.toLowerCase().split(/[^a-z0-9]+/);
  return `Env${words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')}`;
}

/** Returns the variables by the names of their parameters. */
function mapSecretParameters(variables: readonly string[]): Map<string, string> {
  const byParameter = new Map<string, string>();
  for (const variable of new Set(variables)) {
    const parameter = nameSecretParameter(variable);
    const other = byParameter.get(parameter);
    if (other !== undefined) {
      throw configError([
        `the variables ${other} and ${variable} would share the template's parameter ${parameter}; rename one of them`,
      ]);
    }
    byParameter.set(parameter, variable);
  }
  return byParameter;
}

const buildSecretParameter = (variable: string) => ({
  Type: 'String',
  Description: `The secret that the config reads from the variable ${variable}`,
  NoEcho: true,
  MinLength: 1,
});

/** Returns one entry of OpenAPI's `x-amazon-apigateway-gateway-responses`. */
const buildOpenApiResponse = ({ responseType, ...response }: GatewayResponse) => [responseType, response] as const;
