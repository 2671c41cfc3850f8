// What a package deploys, in terms that both CloudFormation and Terraform can spell.
import type { FunctionSettings } from '../../config/deployment/function-settings';
import type { GatewayResponse } from '../../config/deployment/gateway-responses';
import type { Statement } from '../../config/deployment/statements';

/** These stand in a statement's resources for what only the deployment knows. The first three are spelt as in `Fn::Sub`. */
export const PLACEHOLDERS = {
  partition: `\${AWS::Partition}`,
  region: `\${AWS::Region}`,
  account: `\${AWS::AccountId}`,
  tableArn: `\${TableArn}`,
} as const;

/** A function, with its own role and log group. Its role may write to that log group, and do what `statements` allow. */
export interface FunctionBlueprint extends FunctionSettings {
  /** The name of its zip, which is beside `template.json`. */
  readonly zipName: string;
  readonly statements: readonly Statement[];
}

/** The table is always the same, so `lib/table/definition.ts` describes it. */
export interface Blueprint {
  readonly authorizer: FunctionBlueprint;
  /** With `notices.expiresWithin`: the function that runs daily. */
  readonly expiry?: FunctionBlueprint;
  /** The variables that the config's `{ env }` secrets read. The deployment asks for their values. */
  readonly secretVariables: readonly string[];
  /** For each REST API. */
  readonly gatewayResponses: readonly GatewayResponse[];
  /** The values of the outputs that do not depend on the deployment. */
  readonly outputs: { readonly facts: string; readonly revocationSeconds: number };
  /** With `identityToken`: the header that the API's HTTP integrations must map the token to. */
  readonly identityHeader?: string;
}
