import { Aws, Stack, Token } from 'aws-cdk-lib';
import { CfnPermission, type IFunction } from 'aws-cdk-lib/aws-lambda';
import { type Construct, Dependable, type IDependable } from 'constructs';
import { sha256 } from '../../base/sha256';
import { quoted } from '../../base/text';
import { warn } from '../warnings';
import { hasType } from './api-resources';

/** A function's policy is limited to 20 KB. With CloudFormation's longest names, a statement takes 440 bytes. */
const STATEMENTS_THAT_FIT = 45;

const EVERY_API = '*';
const API_ID = /^[a-z0-9]{1,32}$/;
const TOKEN = String.raw`\$\{Token\[[^\]]+\]\}`;
/** Matches an API's ARN. Anything after the id is dropped, so that the result of `arnForExecuteApi()` works too. */
const API_ARN = new RegExp(
  `^(arn:(?:aws[a-z-]*|${TOKEN}):execute-api:([a-z0-9-]+|${TOKEN}):(\\d{12}|${TOKEN}):(?:[a-z0-9]{1,32}|\\*|${TOKEN}))(?:/.*)?$`,
);

export const authorizerUri = ({ functionArn, env }: IFunction): string =>
  `arn:${Aws.PARTITION}:apigateway:${env.region}:lambda:path/2015-03-31/functions/${functionArn}/invocations`;

/** The statements in the function's policy that let APIs invoke it. One serves all of an API's authorizers. */
export class InvokePermissions {
  /** The statements for single APIs in this account and region. Allowing `'*'` replaces them all with one. */
  private readonly local: CfnPermission[] = [];
  private forEveryApi?: CfnPermission;
  private readonly allowedTexts = new Set<string>();

  constructor(
    private readonly keygate: Construct,
    private readonly target: IFunction,
  ) {}

  /**
   * Allows an API in this account and region, and returns what its authorizers must depend on. `scope` must be in the
   * API's stack: in the function's stack, the statement would refer to the API's stack and make a cycle.
   */
  allowApi(scope: Construct, id: string, apiId: string): IDependable {
    const own = this.addLocal(scope, id, formatLocalArn(scope, apiId));
    const current = () => this.forEveryApi ?? own;
    const dependable = {};
    // Read at synthesis, since `EVERY_API` may yet replace the API's own statement.
    Dependable.implement(dependable, {
      get dependencyRoots() {
        return [current()];
      },
    });
    return dependable;
  }

  /** Allows an API given by its id, by its `execute-api` ARN, or as `'*'`. A bare CDK token is taken for an id. */
  allow(text: string): void {
    const [, arn, region, account] = API_ARN.exec(text) ?? [];
    const isToken = Token.isUnresolved(text);
    if (!arn && text !== EVERY_API && !API_ID.test(text) && !(isToken && !text.startsWith('arn:'))) {
      throw new Error(
        `${quoted(text)} is no API id. Pass the id alone, such as a1b2c3d4e5, an ARN such as arn:aws:execute-api:eu-west-1:123456789012:a1b2c3d4e5, or '*'.`,
      );
    }
    if (this.allowedTexts.has(arn ?? text)) return;
    this.allowedTexts.add(arn ?? text);
    const id = `Invoke-${isToken ? this.allowedTexts.size : arn ? sha256(arn).slice(0, 12) : text}`;
    const stack = Stack.of(this.keygate);
    if (text === EVERY_API) this.allowEveryApi();
    else if (!arn) this.allowApi(this.keygate, id, text);
    else if (region === stack.region && account === stack.account) this.addLocal(this.keygate, id, arn);
    else this.add(this.keygate, id, arn);
  }

  /** Warns if the function's policy may be too large. The user's own permissions count towards it too. */
  warnOfPolicySize(): void {
    const { functionArn, functionName } = this.target;
    const statements = this.keygate.node.root.node
      .findAll()
      .filter((node) => hasType(node, 'AWS::Lambda::Permission'))
      .filter((permission) => [functionArn, functionName].includes((permission as CfnPermission).functionName));
    if (statements.length > STATEMENTS_THAT_FIT) warn(this.keygate, 'policySize', String(statements.length));
  }

  private allowEveryApi(): void {
    this.forEveryApi = this.add(this.keygate, 'InvokeFromEveryApi', formatLocalArn(this.keygate, EVERY_API));
    for (const { node } of this.local.splice(0)) node.scope?.node.tryRemoveChild(node.id);
  }

  private addLocal(scope: Construct, id: string, apiArn: string): CfnPermission {
    if (this.forEveryApi) return this.forEveryApi;
    const permission = this.add(scope, id, apiArn);
    this.local.push(permission);
    return permission;
  }

  private add(scope: Construct, id: string, apiArn: string): CfnPermission {
    return new CfnPermission(scope, id, {
      action: 'lambda:InvokeFunction',
      functionName: this.target.functionArn,
      principal: 'apigateway.amazonaws.com',
      sourceArn: `${apiArn}/authorizers/*`,
    });
  }
}

const formatLocalArn = (scope: Construct, apiId: string): string =>
  Stack.of(scope).formatArn({ service: 'execute-api', resource: apiId });
