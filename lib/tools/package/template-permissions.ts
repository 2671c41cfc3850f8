// The packaged template's `ApiIds` parameter, and the permissions that it turns on.
import { PLACEHOLDERS } from './blueprint';

/** Plain CloudFormation has no loop, so the template holds this many permissions, each under a condition. */
const MAX_APIS = 10;

/** Returns the template's sections that let the APIs in `ApiIds` invoke a function as their authorizer. */
export function buildInvokePermissions(functionId: string) {
  const { partition, region, account } = PLACEHOLDERS;
  const sourceArn = `arn:${partition}:execute-api:${region}:${account}:\${ApiId}/authorizers/*`;
  // Fn::Select fails past the end of a list, so pad the list with empty entries.
  const paddedIds = { 'Fn::Split': [',', { 'Fn::Join': ['', [{ Ref: 'ApiIds' }, ','.repeat(MAX_APIS)]] }] };
  const Conditions: Record<string, object> = {};
  const Resources: Record<string, object> = {};
  for (let index = 0; index < MAX_APIS; index++) {
    const apiId = { 'Fn::Select': [index, paddedIds] };
    const condition = `HasApi${index + 1}`;
    Conditions[condition] = { 'Fn::Not': [{ 'Fn::Equals': [apiId, ''] }] };
    Resources[`InvokeFromApi${index + 1}`] = {
      Type: 'AWS::Lambda::Permission',
      Condition: condition,
      Properties: {
        Action: 'lambda:InvokeFunction',
        FunctionName: { 'Fn::GetAtt': [functionId, 'Arn'] },
        Principal: 'apigateway.amazonaws.com',
        SourceArn: { 'Fn::Sub': [sourceArn, { ApiId: apiId }] },
      },
    };
  }
  // It is a text and not a list, so that the pattern can refuse an id that would get no permission.
  const ApiIds = {
    Type: 'String',
    Description:
      'The ids of the APIs that may invoke the authorizer, with commas between them, or * for every API in this account and region. ' +
      "Leave it empty if the API's own template adds the permission, as the parent of a nested stack must.",
    Default: '',
    AllowedPattern: `^(\\*|[a-z0-9]+(,[a-z0-9]+){0,${MAX_APIS - 1}})?$`,
    ConstraintDescription: `must be empty, *, or at most ${MAX_APIS} API ids with commas and no spaces; for more APIs, add each permission beside its API`,
  };
  return { Parameters: { ApiIds }, Conditions, Resources };
}
