import { describeSafely, Fault, KeygateError } from '../../base/errors';
import { shortened } from '../../base/text';
import type { Settings } from '../../config/defaults';
import type { Decision } from '../../core/decision';
import type { GatewayRequest } from '../../core/request';
import type { LimitNotice, Notice } from './notice';
import { redactor } from './redaction';

const MAX_TEXT_LENGTH = 512;

/**
 * One line of the log. No field contains a credential. An entry with the outcome `notice` also has the notice's own
 * fields.
 */
export interface LogEntry extends Partial<Omit<LimitNotice, 'type'>> {
  readonly type?: Notice['type'];
  readonly credits?: number;
  readonly level: 'INFO' | 'WARN' | 'ERROR';
  readonly outcome: 'allowed' | 'refused' | 'would_refuse' | 'fault' | 'degraded' | 'notice';
  readonly status?: 200 | 401 | 403 | 500;
  readonly reason?: string;
  readonly detail?: string;
  readonly rule?: string;
  readonly principal?: string;
  readonly keyId?: string;
  readonly method?: string;
  readonly path?: string;
  readonly sourceIp?: string;
  readonly requestId?: string;
}

/** Describes decisions and faults for the log. */
export class LogEntries {
  private readonly redact: ReturnType<typeof redactor>;

  constructor(private readonly settings: Settings) {
    this.redact = redactor(settings);
  }

  decided(request: GatewayRequest, decision: Decision): LogEntry {
    const { principal, keyId } = (decision.status === 200 ? decision.identity : decision) ?? {};
    const subject = {
      rule: decision.rule && shortened(decision.rule.label, MAX_TEXT_LENGTH),
      principal: principal && this.clean(principal, request),
      keyId,
      ...this.describeRequest(request),
    };
    if (decision.status === 200) return { level: 'INFO', outcome: 'allowed', status: 200, ...subject };
    const { status, reason, detail, owner } = decision;
    const outcome = this.settings.mode === 'report' ? 'would_refuse' : 'refused';
    return {
      level: 'WARN',
      outcome,
      status,
      reason,
      detail,
      ...subject,
      ...(owner && { owner: this.clean(owner, request) }),
    };
  }

  failed(request: GatewayRequest, error: unknown, rule?: string): LogEntry {
    return { ...faultEntry(error), rule, ...this.describeRequest(request) };
  }

  private describeRequest(request: GatewayRequest) {
    const { method, rawPath, sourceIp, requestId } = request;
    return { method, path: this.clean(rawPath.slice(0, 8192), request), sourceIp, requestId };
  }

  private clean(text: string, request: GatewayRequest): string {
    return shortened(this.redact(text, request), MAX_TEXT_LENGTH);
  }
}

export function faultEntry(error: unknown): LogEntry {
  const entry = { level: 'ERROR', outcome: 'fault', status: 500 } as const;
  if (error instanceof Fault) return { ...entry, reason: error.reason, detail: error.message, keyId: error.keyId };
  if (error instanceof KeygateError) return { ...entry, reason: 'misconfigured', detail: error.message };
  return { ...entry, reason: 'internal_error', detail: describeSafely(error) };
}

export const degradedEntry = (reason: string, cause: unknown, keyId?: string): LogEntry => ({
  level: 'WARN',
  outcome: 'degraded',
  reason,
  detail: cause instanceof Fault ? cause.message : describeSafely(cause),
  keyId,
});
