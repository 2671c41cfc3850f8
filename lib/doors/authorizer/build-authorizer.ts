import { compilePolicy } from '../../config/compile-rules';
import { credentialHeaders, withDefaults } from '../../config/defaults';
import type { KeygateConfig } from '../../config/types';
import type { Authentication, Authenticator } from '../../core/authentication';
import { Decider } from '../../core/decide';
import { allowed, type Decision, forbidden } from '../../core/decision';
import { readPath } from '../../core/path/request-path';
import { customChecks } from '../../runtime/authenticators/custom';
import { checkExtensions } from '../../runtime/authenticators/extensions/check';
import { createAwsCall } from '../../runtime/aws/call';
import { buildAuthenticators, type Surroundings } from '../../runtime/build-authenticators';
import { CloudWatchReporter, type Reporter } from '../../runtime/log/cloudwatch';
import { degradedEntry, LogEntries, type LogEntry } from '../../runtime/log/entries';
import { type AuthorizerResult, answer, canBeNamedExactly } from './answer';
import { GatewayEvent } from './read-event';

/** A Lambda handler for every kind of API Gateway authorizer event. */
export type Authorizer = (event: unknown, context?: unknown) => Promise<AuthorizerResult>;

/** What `keygate dev` and `keygate explain` put in place of Lambda's surroundings. */
export interface Overrides extends Partial<Omit<Surroundings, 'warn'>> {
  readonly reporter?: Reporter;
  readonly onAuthentication?: (name: string, answer: Authentication) => void;
}

/** The config must have been checked: the deployed function leaves that to synthesis, to start faster. */
export function buildAuthorizer(config: KeygateConfig, extensions: unknown, overrides: Overrides = {}): Authorizer {
  const {
    aws = createAwsCall(),
    tableName = process.env.KEYGATE_TABLE,
    reporter = new CloudWatchReporter(),
    readOnly,
  } = overrides;
  const settings = withDefaults(config);
  checkExtensions(extensions, settings);
  const authenticators = buildAuthenticators(settings, extensions, {
    aws,
    tableName,
    readOnly,
    warn: (fault) => reporter.log(degradedEntry(fault)),
  });
  const decider = new Decider(
    compilePolicy(settings),
    observed(authenticators, overrides.onAuthentication),
    customChecks(extensions),
  );
  const entries = new LogEntries(settings);
  const tokenHeaders = credentialHeaders(settings);

  /** What the gateway's own reading of a path rules out, before the rules are asked. */
  function obstacleIn(event: GatewayEvent): string | undefined {
    if (!decider.dependsOnTarget) return undefined;
    // A cache that is keyed on the credential alone would replay a wider Allow for paths under other rules.
    if ((settings.cache.attachedByHand || event.kind === 'token') && !canBeNamedExactly(event)) return 'inexact_policy';
    return event.pathIsUnsure ? 'ambiguous_path' : undefined;
  }

  return async (input) => {
    let event: GatewayEvent | undefined;
    let decision: Decision;
    try {
      event = new GatewayEvent(input, tokenHeaders);
      const obstacle = obstacleIn(event);
      decision = obstacle ? forbidden(obstacle) : await decider.decide(event);
    } catch (error) {
      const match = event && decider.rules.match(event.method, readPath(event.rawPath).segments);
      throw reportFault(reporter, entries.failed(event, error, match?.rule.label));
    }
    if (decision.status !== 200 || settings.logAllowed) reporter.log(entries.decided(event, decision));
    else reporter.countAllowed(event.receivedAt);
    return answer(event, decision.status !== 200 && settings.mode === 'report' ? allowed() : decision);
  };
}

/** Gives a new error to throw: Lambda logs what is thrown, and the original might say "Unauthorized". */
export function reportFault(reporter: Reporter, entry: LogEntry): Error {
  reporter.log(entry);
  return new Error(`Keygate could not decide (${entry.reason}): ${entry.detail}`);
}

function observed(
  authenticators: Map<string, Authenticator>,
  observe: Overrides['onAuthentication'],
): Map<string, Authenticator> {
  if (!observe) return authenticators;
  const watch =
    (name: string, authenticator: Authenticator): Authenticator =>
    async (request) => {
      const result = await authenticator(request);
      observe(name, result);
      return result;
    };
  return new Map([...authenticators].map(([name, authenticator]) => [name, watch(name, authenticator)]));
}
