import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { AuthorizationType, type IAuthorizer, type IRestApi } from 'aws-cdk-lib/aws-apigateway';
import type {
  IHttpApi,
  IHttpRouteAuthorizer,
  IWebSocketApi,
  IWebSocketRouteAuthorizer,
} from 'aws-cdk-lib/aws-apigatewayv2';
import type { Alarm, Dashboard, Metric, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { OnEventOptions, Rule } from 'aws-cdk-lib/aws-events';
import type { Grant, IGrantable, IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { RoutePlanner } from '../config/analysis/route-plan';
import { type Settings, usesTable } from '../config/defaults';
import { bundleExtensions } from '../config/deployment/bundle-extensions';
import { extractConfig } from '../config/deployment/construct-props';
import { hasExpiryNotices } from '../config/deployment/expiry';
import { buildDeploymentFacts, formatFactsOutput } from '../config/deployment/facts';
import { listConfigFiles, refuseMissingExtensions } from '../config/deployment/function-files';
import { AUTHORIZER_SETTINGS, TABLE_VARIABLE } from '../config/deployment/function-settings';
import { OUTPUTS } from '../config/deployment/names';
import { buildNoticeStatements, buildSecretStatements, type SecretSettings } from '../config/deployment/statements';
import { configError } from '../config/parse';
import { Attachments } from './apis/attachments';
import { InvokePermissions } from './apis/invoke-permissions';
import { deployedConfig } from './deployed-config';
import { addExpiryFunction } from './expiry';
import { functionCode } from './function-code';
import { describeEnvironment, grantStatements } from './grants';
import { internals } from './internals';
import { addLogQueries } from './log-queries';
import { createLoggedFunction, sharedFunctionProps } from './logged-function';
import { addDashboard, addFaultAlarm, createMetric } from './monitoring';
import { createNoticeRule } from './notices';
import type { KeygateProps } from './props';
import { checkSigningSecret } from './signing-secret';
import { Storage } from './storage';
import { versionOptions } from './version';
import { warnOfSettings } from './warnings';

/**
 * A Lambda authorizer and its key table, for any number of APIs. A grant to it goes to the function's role.
 * @example
 * ```ts
 * const auth = new Keygate(stack, 'Auth', { rules: [{ path: '/public/**', access: 'public' }, { path: '/**' }] });
 * auth.protect(api);
 * ```
 */
export class Keygate extends Construct implements IGrantable {
  readonly table: ITable;
  readonly function: LambdaFunction;
  /** What an authorizer must invoke: the function, or its alias where there is provisioned concurrency. */
  readonly functionArn: string;
  readonly grantPrincipal: IPrincipal;
  /** Set with `alarm: true`. The alarm has no action until you add one. */
  readonly faultAlarm?: Alarm;
  /** Set with `dashboard: true`. */
  readonly dashboard?: Dashboard;
  /** The daily function that raises notices of keys that end. Set with `notices.expiresWithin`. */
  readonly expiryFunction?: LambdaFunction;
  private readonly settings: Settings;
  private readonly storage: Storage;
  private readonly attachments: Attachments;

  constructor(scope: Construct, id: string, props: KeygateProps = {}) {
    super(scope, id);
    const { json, environment, settings } = deployedConfig(extractConfig(props));
    const { extensions, provisionedConcurrency } = props;
    if (extensions === undefined) refuseMissingExtensions(settings, 'set extensions to the path of its module');
    checkSigningSecret(settings, props.environment ?? {});

    this.settings = settings;
    this.storage = new Storage(this, props);
    this.table = this.storage.table;
    const files = listConfigFiles(json, extensions === undefined ? undefined : bundleExtensions(extensions));
    internals.set(this, { json, environment, settings, props, files, storage: this.storage });
    const variables = [environment, props.environment ?? {}]
      .flatMap(Object.values<string>)
      .concat(props.table?.tableName ?? []);
    this.function = createLoggedFunction(this, {
      description: AUTHORIZER_SETTINGS.description,
      code: functionCode(this, 'authorizer', files),
      environment: { ...props.environment, ...environment, [TABLE_VARIABLE]: this.table.tableName },
      currentVersionOptions: provisionedConcurrency ? versionOptions(this, variables) : undefined,
      memorySize: props.memorySize ?? AUTHORIZER_SETTINGS.memorySize,
      timeout: Duration.seconds(AUTHORIZER_SETTINGS.timeoutSeconds),
      ...sharedFunctionProps(props),
    });
    this.grantPrincipal = this.function.grantPrincipal;
    this.grantDeciding(this, settings);

    const target = provisionedConcurrency
      ? this.function.addAlias('live', { provisionedConcurrentExecutions: provisionedConcurrency })
      : this.function;
    this.functionArn = target.functionArn;
    this.attachments = new Attachments({
      construct: this,
      target,
      settings,
      planner: new RoutePlanner(settings, extensions !== undefined),
      permissions: new InvokePermissions(this, target),
      attachments: [],
    });
    if (hasExpiryNotices(settings)) this.expiryFunction = addExpiryFunction(this, settings, this.storage, props);
    if (props.alarm) this.faultAlarm = addFaultAlarm(this, this.function, this.expiryFunction);
    if (props.dashboard) {
      this.dashboard = addDashboard(this, this.function);
      addLogQueries(this, this.function.logGroup, settings);
    }
    warnOfSettings(this, settings);

    const facts = buildDeploymentFacts(settings);
    new CfnOutput(this, OUTPUTS.facts, { value: formatFactsOutput(facts), description: 'For the keygate command' });
    new CfnOutput(this, OUTPUTS.table, { value: this.table.tableName, description: 'The key table' });
    new CfnOutput(this, OUTPUTS.functionArn, {
      value: this.functionArn,
      description: 'The authorizer, to attach by hand',
    });
    new CfnOutput(this, OUTPUTS.revocationSeconds, {
      value: String(facts.revocationSeconds),
      description: 'A change to a key takes effect within this time',
    });
  }

  /**
   * Applies the rules to all of an API's routes, whether they are added before or after this call, or are in an inline
   * OpenAPI document.
   * @example
   * ```ts
   * auth.protect(api);
   * ```
   */
  protect(api: IRestApi | IHttpApi | IWebSocketApi): void {
    this.attachments.findOrAttach(api).protect();
  }

  /**
   * Returns an uncached authorizer for single routes of an API, which may be imported. The rules still apply.
   * @example
   * ```ts
   * api.root.addResource('orders').addMethod('GET', integration, { authorizer: auth.authorizerFor(api) });
   * ```
   */
  authorizerFor(api: IRestApi): IAuthorizer;
  authorizerFor(api: IHttpApi): IHttpRouteAuthorizer;
  authorizerFor(api: IWebSocketApi): IWebSocketRouteAuthorizer;
  authorizerFor(
    api: IRestApi | IHttpApi | IWebSocketApi,
  ): IAuthorizer | IHttpRouteAuthorizer | IWebSocketRouteAuthorizer {
    const authorizer = {
      authorizerId: this.attachments.findOrAttach(api).authorizerId(),
      authorizationType: AuthorizationType.CUSTOM,
    };
    return { ...authorizer, bind: () => authorizer };
  }

  /**
   * Returns an OpenAPI security scheme, for a document that `protect` cannot read or for single operations. Name it in
   * each operation's `security`, and then call `allowInvokeFrom`.
   * @example
   * ```ts
   * const components = { securitySchemes: { keygate: auth.securityScheme() } };
   * const paths = { '/orders': { get: { ...listOrders, security: [{ keygate: [] }] } } };
   * ```
   */
  securityScheme(kind: 'rest' | 'http' = 'rest'): Record<string, unknown> {
    return this.attachments.securityScheme(kind);
  }

  /**
   * Lets an API whose authorizer is defined elsewhere invoke the function. A string is the id of an API in this account
   * and region, the `execute-api` ARN of an API anywhere, or `'*'` for every API in this account and region.
   * @example
   * ```ts
   * auth.allowInvokeFrom('a1b2c3d4e5');
   * auth.allowInvokeFrom('arn:aws:execute-api:eu-west-1:210987654321:f6g7h8i9j0');
   * ```
   */
  allowInvokeFrom(api: IRestApi | IHttpApi | IWebSocketApi | string): void {
    this.attachments.allowInvokeFrom(api);
  }

  /**
   * Lets a function, task or role run the guard: it may use the table, read the authenticators' secrets, and send the
   * config's notices. Only the authorizer may read the signing secret of `identityToken`.
   * @example
   * ```ts
   * auth.grantAuthorize(fn);
   * fn.addEnvironment('KEYGATE_TABLE', auth.table.tableName);
   * ```
   */
  grantAuthorize(grantee: IGrantable): Grant {
    return this.grantDeciding(grantee, { authenticators: this.settings.authenticators });
  }

  /**
   * Lets a backend settle by receipt: it may update usage items and send the config's notices. The grantee can change
   * any customer's counts.
   * @example
   * ```ts
   * auth.grantSettle(backend);
   * backend.addEnvironment('KEYGATE_TABLE', auth.table.tableName);
   * ```
   */
  grantSettle(grantee: IGrantable): Grant {
    const notices = buildNoticeStatements(this.settings, describeEnvironment(Stack.of(this)));
    return this.storage.grantSettle(grantee, this.settings.notices?.creditsBelow !== undefined, notices);
  }

  /**
   * Adds an EventBridge rule on the default bus for this Keygate's notices. A notice is its event's `detail`.
   * @example
   * ```ts
   * import { SnsTopic } from 'aws-cdk-lib/aws-events-targets';
   *
   * auth.onNotice('Notices', { target: new SnsTopic(topic) });
   * ```
   */
  onNotice(id: string, options: OnEventOptions = {}): Rule {
    if (!this.settings.notices) throw configError(['onNotice needs thresholds; add notices: { at: [80, 100] }']);
    return createNoticeRule(this, id, this.table, options);
  }

  /**
   * Grants all that `KeyStore` and the CLI need of the table, except erasing owners. The grantee can create any key.
   * @example
   * ```ts
   * auth.grantManageKeys(signUpFunction);
   * ```
   */
  grantManageKeys(grantee: IGrantable): Grant {
    return this.storage.grantManage(grantee);
  }

  /**
   * Grants what `grantManageKeys` does, and also the deletes that `keygate owners erase` makes.
   * @example
   * ```ts
   * auth.grantEraseOwners(privacyRole);
   * ```
   */
  grantEraseOwners(grantee: IGrantable): Grant {
    return this.storage.grantErase(grantee);
  }

  /**
   * Counts the requests that the function allowed. It misses those that API Gateway's cache answered.
   * @example
   * ```ts
   * graph.addLeftMetric(auth.metricAllowed());
   * ```
   */
  metricAllowed(options?: MetricOptions): Metric {
    return createMetric(this.function, 'Allowed', options);
  }

  /**
   * Counts the requests that were refused with 401.
   * @example
   * ```ts
   * graph.addLeftMetric(auth.metricUnauthorized());
   * ```
   */
  metricUnauthorized(options?: MetricOptions): Metric {
    return createMetric(this.function, 'Unauthorized', options);
  }

  /**
   * Counts the requests that were refused with 403.
   * @example
   * ```ts
   * graph.addLeftMetric(auth.metricForbidden());
   * ```
   */
  metricForbidden(options?: MetricOptions): Metric {
    return createMetric(this.function, 'Forbidden', options);
  }

  /**
   * Counts the requests that a plan's limit refused. `metricForbidden` includes them.
   * @example
   * ```ts
   * graph.addLeftMetric(auth.metricRateLimited({ label: 'Over a limit' }));
   * ```
   */
  metricRateLimited(options?: MetricOptions): Metric {
    return createMetric(this.function, 'RateLimited', options);
  }

  /**
   * Counts the requests that got 500. Unlike Lambda's Errors metric, it leaves out 401s.
   * @example
   * ```ts
   * auth.metricFaults().createAlarm(stack, 'Faults', { threshold: 5, evaluationPeriods: 1 });
   * ```
   */
  metricFaults(options?: MetricOptions): Metric {
    return createMetric(this.function, 'Faults', options);
  }

  /**
   * Counts the requests that were decided on a stale key while DynamoDB failed.
   * @example
   * ```ts
   * auth.metricStaleKeys().createAlarm(stack, 'StaleKeys', { threshold: 1, evaluationPeriods: 1 });
   * ```
   */
  metricStaleKeys(options?: MetricOptions): Metric {
    return createMetric(this.function, 'StaleKeys', options);
  }

  /** Grants what it takes to decide a request. The grantee may read the secrets that `secrets` names, and no others. */
  private grantDeciding(grantee: IGrantable, secrets: SecretSettings): Grant {
    const environment = describeEnvironment(Stack.of(this));
    const others = [
      ...buildSecretStatements(secrets, environment),
      ...buildNoticeStatements(this.settings, environment),
    ];
    return usesTable(this.settings) ? this.storage.grantAuthorizer(grantee, others) : grantStatements(grantee, others);
  }
}
