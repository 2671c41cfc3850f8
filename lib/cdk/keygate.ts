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
import { Grant, type IGrantable, type IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { RoutePlanner } from '../config/analysis/route-plan';
import { customPartsOf } from '../config/custom-parts';
import { type Settings, usesTable } from '../config/defaults';
import { configIn } from '../config/deployment/construct-props';
import { factsOf, factsOutput } from '../config/deployment/facts';
import { AUTHORIZER_DESCRIPTION, OUTPUTS } from '../config/deployment/names';
import { configError } from '../config/parse';
import { Attachments } from './apis/attachments';
import { InvokePermissions } from './apis/invoke-permissions';
import { deployedConfig } from './deployed-config';
import { configFiles, functionCode } from './function-code';
import { internals } from './internals';
import { loggedFunction, sharedFunctionProps } from './logged-function';
import { addDashboard, addFaultAlarm, metricOf } from './monitoring';
import { grantPutNotices, noticeRule } from './notices';
import type { KeygateProps } from './props';
import { grantSecrets } from './secret-grants';
import { Storage } from './storage';
import { versionOptions } from './version';
import { warnOfSettings } from './warnings';

/** A Lambda authorizer and its key table, for any number of APIs. Grants to it go to the function's role. */
export class Keygate extends Construct implements IGrantable {
  readonly table: ITable;
  readonly function: LambdaFunction;
  /** What an authorizer must invoke: the function, or its alias where there is provisioned concurrency. */
  readonly functionArn: string;
  readonly grantPrincipal: IPrincipal;
  /** With `alarm: true`. It has no action until you add one. */
  readonly faultAlarm?: Alarm;
  /** With `dashboard: true`. */
  readonly dashboard?: Dashboard;
  private readonly settings: Settings;
  private readonly storage: Storage;
  private readonly attachments: Attachments;

  constructor(scope: Construct, id: string, props: KeygateProps = {}) {
    super(scope, id);
    const { json, environment, settings } = deployedConfig(configIn(props));
    const { extensions, provisionedConcurrency } = props;
    const [needed] = customPartsOf(settings);
    if (needed && extensions === undefined) {
      throw configError([
        `the config needs the extension ${needed.join('.')}; set extensions to the path of its module`,
      ]);
    }

    this.settings = settings;
    this.storage = new Storage(this, props);
    this.table = this.storage.table;
    const files = configFiles(json, extensions);
    internals.set(this, { json, environment, settings, props, files, storage: this.storage });
    const variables = [environment, props.environment ?? {}]
      .flatMap(Object.values<string>)
      .concat(props.table?.tableName ?? []);
    this.function = loggedFunction(this, {
      description: AUTHORIZER_DESCRIPTION,
      code: functionCode(this, 'authorizer', files),
      environment: { ...props.environment, ...environment, KEYGATE_TABLE: this.table.tableName },
      currentVersionOptions: provisionedConcurrency ? versionOptions(this, variables) : undefined,
      memorySize: props.memorySize ?? 512,
      // The function gives up by itself within three seconds, and says why.
      timeout: Duration.seconds(5),
      ...sharedFunctionProps(props),
    });
    this.grantPrincipal = this.function.grantPrincipal;
    this.grantAuthorize(this);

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
    if (props.alarm) this.faultAlarm = addFaultAlarm(this, this.function);
    if (props.dashboard) this.dashboard = addDashboard(this, this.function);
    warnOfSettings(this, settings);

    const facts = factsOf(settings);
    new CfnOutput(this, OUTPUTS.facts, { value: factsOutput(facts), description: 'For the keygate command' });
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

  /** Applies the rules to all of an API's routes, whether they are added before or after this call, or are in an inline OpenAPI document. */
  protect(api: IRestApi | IHttpApi | IWebSocketApi): void {
    this.attachments.of(api).protect();
  }

  /** An uncached authorizer for single routes of an API, which may be an imported one. The rules still apply. */
  authorizerFor(api: IRestApi): IAuthorizer;
  authorizerFor(api: IHttpApi): IHttpRouteAuthorizer;
  authorizerFor(api: IWebSocketApi): IWebSocketRouteAuthorizer;
  authorizerFor(
    api: IRestApi | IHttpApi | IWebSocketApi,
  ): IAuthorizer | IHttpRouteAuthorizer | IWebSocketRouteAuthorizer {
    const authorizer = {
      authorizerId: this.attachments.of(api).authorizerId(),
      authorizationType: AuthorizationType.CUSTOM,
    };
    return { ...authorizer, bind: () => authorizer };
  }

  /** For an OpenAPI document that `protect` cannot read, or for single operations. Name it in each operation's `security`, then call `allowInvokeFrom`. */
  securityScheme(kind: 'rest' | 'http' = 'rest'): Record<string, unknown> {
    return this.attachments.securityScheme(kind);
  }

  /**
   * Lets an API whose authorizer is defined elsewhere invoke the function. A text is the id of an API in this account and
   * region, the `execute-api` ARN of an API anywhere, or `'*'` for every API in this account and region.
   */
  allowInvokeFrom(api: IRestApi | IHttpApi | IWebSocketApi | string): void {
    this.attachments.allowInvokeFrom(api);
  }

  /** What the authorizer's role has, for a function, task or role that runs the guard: the table, the config's secrets, and its notices. */
  grantAuthorize(grantee: IGrantable): Grant {
    const table = usesTable(this.settings) ? [this.storage.grantAuthorizer(grantee)] : [];
    const [first, ...others] = [
      ...table,
      ...grantSecrets(Stack.of(this), grantee, this.settings),
      ...this.grantNotices(grantee),
    ];
    return others.reduce((all, grant) => all.combine(grant), first ?? Grant.drop(grantee, 'the config reads nothing'));
  }

  /** For a backend that settles by receipt: usage items, and the config's notices. It can change any customer's counts. */
  grantSettle(grantee: IGrantable): Grant {
    const table = this.storage.grantSettle(grantee, this.settings.notices?.creditsBelow !== undefined);
    return this.grantNotices(grantee).reduce((all, grant) => all.combine(grant), table);
  }

  /** A rule on the default bus for this Keygate's notices. Each is an event's `detail`. */
  onNotice(id: string, options: OnEventOptions = {}): Rule {
    if (!this.settings.notices) throw configError(['onNotice needs thresholds; add notices: { at: [80, 100] }']);
    return noticeRule(this, id, this.table, options);
  }

  /** All that `KeyStore` and the CLI need of the table, but to erase an owner. Whoever holds this can mint any key. */
  grantManageKeys(grantee: IGrantable): Grant {
    return this.storage.grantManage(grantee);
  }

  /** What `grantManageKeys` allows, and the deletes of `owners erase`. */
  grantEraseOwners(grantee: IGrantable): Grant {
    return this.storage.grantErase(grantee);
  }

  /** Requests that the function allowed. It does not see the gateway cache's hits. */
  metricAllowed(options?: MetricOptions): Metric {
    return metricOf(this.function, 'Allowed', options);
  }

  metricUnauthorized(options?: MetricOptions): Metric {
    return metricOf(this.function, 'Unauthorized', options);
  }

  metricForbidden(options?: MetricOptions): Metric {
    return metricOf(this.function, 'Forbidden', options);
  }

  /** The part of `metricForbidden` that is due to a plan's limit. */
  metricRateLimited(options?: MetricOptions): Metric {
    return metricOf(this.function, 'RateLimited', options);
  }

  /** Requests that got 500. Unlike Lambda's Errors, it does not count 401s. */
  metricFaults(options?: MetricOptions): Metric {
    return metricOf(this.function, 'Faults', options);
  }

  /** Requests that were decided on a stale key while DynamoDB failed. */
  metricStaleKeys(options?: MetricOptions): Metric {
    return metricOf(this.function, 'StaleKeys', options);
  }

  private grantNotices(grantee: IGrantable): Grant[] {
    return this.settings.notices ? [grantPutNotices(Stack.of(this), grantee)] : [];
  }
}
