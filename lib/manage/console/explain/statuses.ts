// The statuses that a caller gets for a decision. The log's status is not enough, since the config's `responses` can
// replace it, and the guard has statuses that API Gateway does not let an authorizer send.

import { own } from '../../../base/json';
import type { Settings } from '../../../config/defaults';
import { refusalResponses } from '../../../config/refusal-responses';
import { STATUS_BY_REASON } from '../../../handlers/guard/http-decision';
import type { LogEntry } from '../../../runtime/log/entries';

export interface Statuses {
  /** From the authorizer, or from the guard if only a guard can run the config. */
  readonly status: number;
  /** Set only where the guard's status is another. */
  readonly guardStatus?: number;
}

/** Finds the statuses for a logged decision, as they are when it is enforced. */
export function findStatuses(settings: Settings, { status: logged = 500, reason = '' }: LogEntry): Statuses {
  const { unauthorized, forbidden, fault } = refusalResponses(settings);
  const status = { 200: 200, 401: unauthorized.status, 403: forbidden.status, 500: fault.status }[logged];
  const guardStatus = logged === 403 ? (own(STATUS_BY_REASON, reason)?.[0] ?? status) : status;
  // Only a guard can run a config with `mcp`.
  return settings.mcp || guardStatus === status ? { status: guardStatus } : { status, guardStatus };
}
