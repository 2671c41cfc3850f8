import { compilePolicy } from '../config/compile-rules';
import { type Settings, withDefaults } from '../config/defaults';
import type { KeygateConfig } from '../config/types';
import type { Admit } from '../core/admission';
import type { Authenticator } from '../core/authentication';
import { Decider } from '../core/decide';
import { type Allowed, allowed, type Decision, type Refusal } from '../core/decision';
import { readPath } from '../core/path/request-path';
import type { GatewayRequest } from '../core/request';
import { customChecks } from './authenticators/custom';
import { checkExtensions } from './authenticators/extensions/check';
import { type AwsCall, createAwsCall } from './aws/call';
import { type SecretSource, Secrets } from './aws/secrets';
import { tableCall } from './aws/table-call';
import { buildAuthenticators } from './build-authenticators';
import { ChangeWatch } from './items/change-watch';
import type { TableParts } from './items/item-cache';
import { degradedEntry, faultEntry, LogEntries, type LogEntry } from './log/entries';
import { createLogger, type Logger } from './log/logger';
import type { Notice } from './log/notice';
import { buildMetering, type Metering } from './usage/admission';
import type { AdmissionOptions } from './usage/meter';

/** What a handler, `keygate dev` or a test supplies in place of the Lambda's defaults. */
export interface Overrides extends AdmissionOptions {
  readonly aws?: AwsCall;
  readonly tableName?: string;
  readonly secretSource?: SecretSource;
  readonly logger?: Logger;
  /** Runs for a caller that may pass, before its request is counted. If it throws, the request gets 500. */
  readonly beforeAdmission?: (request: GatewayRequest) => Promise<void>;
  /** Wraps or replaces each authenticator. The gate calls the one that this returns. */
  readonly around?: (name: string, authenticator: Authenticator) => Authenticator;
}

/** The answer when a fault prevents a decision. The cause has already been logged. */
export interface Undecided {
  readonly status: 500;
  readonly reason?: string;
  readonly detail?: string;
}

/**
 * The decision core with its authenticators, metering and log. It decides, logs, and never throws. The authorizer and
 * the guard each use one.
 */
export class Gate {
  readonly settings: Settings;
  readonly decider: Decider;
  readonly metering: Metering;
  readonly secrets: Secrets;
  private readonly entries: LogEntries;
  private readonly logger: Logger;

  /**
   * The config must already be valid. The deployed function relies on the check at synthesis, so that it starts faster.
   */
  constructor(config: KeygateConfig, extensions: unknown, overrides: Overrides = {}) {
    const { aws = createAwsCall(), tableName = process.env.KEYGATE_TABLE, logger = createLogger() } = overrides;
    const settings = withDefaults(config);
    checkExtensions(extensions, settings);
    const { cache } = settings;
    const table = tableCall(aws, tableName);
    const warn: TableParts['warn'] = (...failure) => logger.log(degradedEntry(...failure));
    const watch =
      cache.changeSeconds === undefined
        ? undefined
        : new ChangeWatch(table, cache.changeSeconds * 1000, (error) => warn('change_log_not_read', error));
    const parts = { table, cache, watch, warn };
    const secrets = new Secrets(aws, cache.secretSeconds * 1000, overrides.secretSource);
    const authenticators = buildAuthenticators(settings, extensions, secrets, parts);
    const { around, beforeAdmission } = overrides;
    if (around)
      for (const [name, authenticator] of authenticators) authenticators.set(name, around(name, authenticator));

    const logNotice = (notice: Notice) => logger.log({ level: 'INFO', outcome: 'notice', ...notice });
    this.settings = settings;
    this.metering = buildMetering(settings, { ...parts, aws, tableName, logNotice }, overrides);
    this.secrets = secrets;
    const admit: Admit = beforeAdmission
      ? (credentials, cost, request) =>
          beforeAdmission(request).then(() => this.metering.admit(credentials, cost, request))
      : this.metering.admit;
    this.decider = new Decider(compilePolicy(settings), authenticators, customChecks(extensions), admit);
    this.entries = new LogEntries(settings);
    this.logger = logger;
  }

  /**
   * A handler that has already refused the request passes its `refusal`, so that logging and report mode apply to it.
   */
  async decide(request: GatewayRequest, refusal?: Refusal): Promise<Decision | Undecided> {
    let decision: Decision;
    try {
      decision = refusal ?? (await this.decider.decide(request));
    } catch (error) {
      return this.fail(request, error);
    }
    if (decision.status !== 200 || this.settings.logAllowed) this.logger.log(this.entries.decided(request, decision));
    else this.logger.countAllowed(request.receivedAt);
    return decision.status !== 200 && this.settings.mode === 'report' ? allowed() : decision;
  }

  /** Logs and answers a fault that a request met. */
  fail(request: GatewayRequest, error: unknown): Allowed | Undecided {
    const match = this.decider.rules.match(request.method, readPath(request.rawPath).segments);
    return answerFault(this.entries.failed(request, error, match?.rule.label), this.logger, this.settings);
  }

  /** Logs and answers an input that a handler could not read as a request. */
  unreadable(error: unknown): Allowed | Undecided {
    return answerFault(faultEntry(error), this.logger, this.settings);
  }
}

/** Logs a fault and answers 500. Report mode enforces nothing, so there the request is allowed and the API stays up. */
export function answerFault(
  entry: LogEntry,
  logger: Logger,
  { mode }: Pick<KeygateConfig, 'mode'>,
): Allowed | Undecided {
  logger.log(entry);
  return mode === 'report' ? allowed() : { status: 500, reason: entry.reason, detail: entry.detail };
}
