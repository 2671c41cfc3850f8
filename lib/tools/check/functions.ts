// The functions behind an API's authorizers: which are Keygate's, and may the API invoke them?

import { GetFunctionConfigurationCommand, GetPolicyCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { KeygateError } from '../../base/errors';
import { own, parseJson } from '../../base/json';
import { AUTHORIZER_DESCRIPTION } from '../../config/deployment/names';
import { type AwsOptions, clientConfig } from '../cli/aws-session';
import { evaluatePolicy, type Permission } from './function-policy';
import { type Gaps, noneIfAbsent } from './gaps';
import { isFunctionArn, type LiveApi, type LiveAuthorizer } from './live-api';

const FUNCTION_IN_URI = /\/functions\/([^/]+)\/invocations$/;
const STAGE_VARIABLE = /\$\{stageVariables\.(\w+)\}/g;

export interface InspectedAuthorizer extends LiveAuthorizer {
  /** Stage variables can give each stage a function of its own. */
  readonly functions: readonly AuthorizerFunction[];
}

interface AuthorizerFunction {
  readonly arn?: string;
  /** The stages that use this function. Set only if the authorizer's URI has a stage variable. */
  readonly stages?: readonly string[];
  /** Undefined if the function could not be identified. The reason is then recorded in `Gaps`. */
  readonly isKeygate?: boolean;
  readonly permission?: Permission;
}

/** The parts of an API's ARNs that say where it is. */
export interface ApiLocation {
  readonly apiId: string;
  readonly region: string;
  /** If this is undefined, the API is assumed to be in the same account as the function. */
  readonly account?: string;
}

/**
 * Looks up the functions of each Lambda authorizer. With `--function`, only that function counts as Keygate's.
 * Otherwise a function counts if it has the construct's description or a `KEYGATE_TABLE` variable.
 */
export async function inspectAuthorizers(
  api: LiveApi,
  location: ApiLocation,
  options: AwsOptions & { readonly function?: string },
  gaps: Gaps,
): Promise<InspectedAuthorizer[] | undefined> {
  async function inspect({ id, name, role }: LiveAuthorizer, arn: string): Promise<AuthorizerFunction> {
    const client = new LambdaClient(clientConfig({ ...options, region: arn.split(':')[3] }));
    const isKeygate = options.function
      ? withoutQualifier(arn) === withoutQualifier(options.function)
      : await gaps.attempt(
          `Whether the authorizer ${name} is Keygate's`,
          `lambda:GetFunctionConfiguration on ${arn}, or pass --function`,
          () => runsKeygate(client, arn),
        );
    if (!isKeygate) return { arn, isKeygate };
    if (role) {
      gaps.unchecked.push(`The authorizer ${name}: whether its role ${role} may invoke the function`);
      return { arn, isKeygate };
    }
    const permission = await gaps.attempt(`The policy of ${arn}`, 'lambda:GetPolicy', async () => {
      const { Policy } = (await client.send(new GetPolicyCommand({ FunctionName: arn })).catch(noneIfAbsent)) ?? {};
      return Policy ? evaluatePolicy(parseJson(Policy), arn, formatSourceArn(location, arn, id)) : 'missing';
    });
    if (permission === 'unknown')
      gaps.unchecked.push(
        `The authorizer ${name}: whether it may invoke ${arn}, whose policy has a condition that only AWS can judge`,
      );
    return { arn, isKeygate, permission };
  }

  if (!api.authorizers) return undefined;
  const inspected: InspectedAuthorizer[] = [];
  for (const authorizer of api.authorizers.filter(({ type }) => type !== 'JWT' && type !== 'COGNITO_USER_POOLS')) {
    const functions: AuthorizerFunction[] = [];
    for (const [arn, stages] of groupStagesByFunction(authorizer, api)) {
      if (!arn)
        gaps.unread.push(
          `Whether the authorizer ${authorizer.name} is Keygate's: its URI names no function${inStages(stages)}; check the URI and its stage variables`,
        );
      functions.push({ ...(arn && (await inspect(authorizer, arn))), stages });
    }
    inspected.push({ ...authorizer, functions });
  }
  return inspected;
}

export const inStages = (stages: readonly string[] = []): string =>
  stages.length > 0 ? ` in the stage${stages.length > 1 ? 's' : ''} ${stages.join(', ')}` : '';

/** Maps each function's ARN to the stages that use it. A URI that resolves to no function goes under `undefined`. */
function groupStagesByFunction({ uri = '' }: LiveAuthorizer, { stageVariables }: LiveApi) {
  const parseFunctionArn = (text: string) => FUNCTION_IN_URI.exec(text)?.slice(1).find(isFunctionArn);
  const found = new Map<string | undefined, string[] | undefined>();
  if (!uri.match(STAGE_VARIABLE) || stageVariables.length === 0) return found.set(parseFunctionArn(uri), undefined);
  for (const { stage, variables = {} } of stageVariables) {
    const arn = parseFunctionArn(
      uri.replace(STAGE_VARIABLE, (unfilled, name: string) => own(variables, name) ?? unfilled),
    );
    found.set(arn, [...(found.get(arn) ?? []), stage]);
  }
  return found;
}

async function runsKeygate(client: LambdaClient, FunctionName: string): Promise<boolean> {
  const { Description, Environment } =
    (await client.send(new GetFunctionConfigurationCommand({ FunctionName })).catch(noneIfAbsent)) ?? {};
  if (Description === AUTHORIZER_DESCRIPTION || Environment?.Variables?.KEYGATE_TABLE !== undefined) return true;
  // Lambda answers 200 with no variables where it cannot decrypt them for the caller.
  if (!Environment?.Error) return false;
  throw new KeygateError(
    'unavailable',
    'its variables are hidden; use a role that has kms:Decrypt, or pass --function',
  );
}

export function formatSourceArn(
  { apiId, region, account }: ApiLocation,
  functionArn: string,
  authorizerId: string,
): string {
  const [, partition, , , itsAccount] = functionArn.split(':');
  return `arn:${partition}:execute-api:${region}:${account ?? itsAccount}:${apiId}/authorizers/${authorizerId}`;
}

const withoutQualifier = (functionArn: string): string => functionArn.split(':').slice(0, 7).join(':');
