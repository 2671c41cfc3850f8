import { own } from '../../../base/json';
import type { Settings } from '../../../config/defaults';
import { STATUS_BY_REASON } from '../../../handlers/guard/http-decision';
import type { LogEntry } from '../../../runtime/log/entries';

/** Formats a log entry for the terminal: a notice, or one request with the status that its caller got. */
export function formatLogLine(entry: LogEntry, { mode }: Settings, isGuard = false): string {
  if (entry.outcome === 'notice') return formatNotice(entry);
  const { status, method, path, outcome, reason, detail, principal, owner, keyId, rule } = entry;
  const answered = (isGuard && own(STATUS_BY_REASON, reason ?? '')?.[0]) || status;
  const request = [status && mode === 'report' ? 200 : answered, method, path].filter(Boolean).join(' ');
  const decision = [outcome === 'would_refuse' ? `would refuse with ${answered}` : outcome, reason, detail]
    .filter(Boolean)
    .join(': ');
  return [request, decision, principal ?? owner, keyId, rule].filter(Boolean).join('  ');
}

function formatNotice({ type, owner, keyId, per, percent, used, limit, credits }: LogEntry): string {
  const news =
    type === 'credits'
      ? `the balance is down to ${credits}`
      : `${percent}% of the ${per}'s limit is used, ${used} of ${limit}`;
  return [`notice: ${news}`, owner, keyId].filter(Boolean).join('  ');
}
