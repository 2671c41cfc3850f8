import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { HttpApi, HttpStage, type ThrottleSettings } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { IGrantable, IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { type ConsoleConfig, parseConsoleConfig } from '../config/console-config';
import { withDefaults } from '../config/defaults';
import { TABLE_VARIABLE } from '../config/deployment/function-settings';
import { CONSOLE_FILE, OUTPUTS } from '../config/deployment/names';
import { buildSecretStatements } from '../config/deployment/statements';
import { configError } from '../config/parse';
import { withPlaceholders } from './deployed-config';
import { functionCode } from './function-code';
import { describeEnvironment, grantStatements } from './grants';
import { internals } from './internals';
import type { Keygate } from './keygate';
import { createLoggedFunction, sharedFunctionProps } from './logged-function';
import { warnOfConsole } from './warnings';

export interface KeygateConsoleProps extends ConsoleConfig {
  /** The Keygate whose table the console shows, and whose authenticators and roles identify its users. */
  readonly keygate: Keygate;
  /**
   * The rate limit on the console's API, for all callers together.
   * @default - 25 requests a second, in bursts of 50
   */
  readonly throttle?: ThrottleSettings;
}

/**
 * A web console for keys, owners and usage, with a management API. A grant to it goes to its function's role.
 * @example
 * ```ts
 * const { url } = new KeygateConsole(stack, 'Console', { keygate: auth });
 * ```
 */
export class KeygateConsole extends Construct implements IGrantable {
  /** The console's URL. Register it with your provider as the redirect URI. */
  readonly url: string;
  /** The HTTP API that serves the console. Map a domain of your own to it. */
  readonly api: HttpApi;
  readonly stage: HttpStage;
  readonly function: LambdaFunction;
  readonly grantPrincipal: IPrincipal;

  constructor(scope: Construct, id: string, props: KeygateConsoleProps) {
    super(scope, id);
    const { keygate, throttle, ...given } = props ?? {};
    const host = internals.get(keygate);
    if (!host) throw configError(['KeygateConsole needs the prop keygate; pass your Keygate construct']);
    const { value, environment } = withPlaceholders(given, host.environment);
    const settings = withDefaults(JSON.parse(host.json));
    const config = parseConsoleConfig(value, settings);
    warnOfConsole(this, config, settings);

    this.function = createLoggedFunction(this, {
      description: 'Keygate console',
      code: functionCode(this, 'console', { ...host.files, [CONSOLE_FILE]: JSON.stringify(config) }),
      environment: { ...host.props.environment, ...environment, [TABLE_VARIABLE]: keygate.table.tableName },
      memorySize: 512,
      timeout: Duration.seconds(25),
      ...sharedFunctionProps(host.props),
    });
    this.grantPrincipal = this.function.grantPrincipal;
    host.storage.grantConsole(this);
    // The console signs no identity token, so it does not get that secret.
    const { authenticators } = host.settings;
    grantStatements(this, buildSecretStatements({ authenticators }, describeEnvironment(Stack.of(keygate))));

    this.api = new HttpApi(this, 'Api', {
      description: 'Keygate console',
      defaultIntegration: new HttpLambdaIntegration('Function', this.function),
      createDefaultStage: false,
    });
    this.stage = new HttpStage(this, 'Stage', {
      httpApi: this.api,
      autoDeploy: true,
      throttle: { rateLimit: 25, burstLimit: 50, ...throttle },
    });
    this.url = `${this.api.apiEndpoint}/`;
    new CfnOutput(this, OUTPUTS.consoleUrl, { value: this.url, description: 'The console' });
  }
}
