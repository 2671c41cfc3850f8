import { jsonLine } from '../../base/text';
import { METRIC_DIMENSION, METRIC_NAMESPACE, type MetricName } from '../../config/deployment/names';
import type { LogEntry } from './entries';

const ALLOWED_INTERVAL_MS = 1000;

/** Writes JSON lines to standard output, with metrics in CloudWatch's embedded format. */
export class CloudWatchLogger {
  private allowed = 0;
  private allowedWrittenAt = 0;

  log(entry: LogEntry): void {
    this.write(entry, Object.fromEntries(selectMetrics(entry).map((name) => [name, 1])));
  }

  /**
   * Counts allowed requests and writes the count at most once a second, since a log line for each would cost more than
   * the invocation. A later request writes the count, because a frozen Lambda runs no timers.
   */
  countAllowed(now: number): void {
    this.allowed++;
    if (Math.abs(now - this.allowedWrittenAt) < ALLOWED_INTERVAL_MS) return;
    this.allowedWrittenAt = now;
    this.write({}, {});
  }

  private write(fields: object, counts: Partial<Record<MetricName, number>>): void {
    const all = this.allowed > 0 ? { ...counts, Allowed: (counts.Allowed ?? 0) + this.allowed } : counts;
    this.allowed = 0;
    const Metrics = Object.keys(all).map((Name) => ({ Name, Unit: 'Count' }));
    const embedded = Metrics.length > 0 && {
      [METRIC_DIMENSION]: process.env.AWS_LAMBDA_FUNCTION_NAME ?? 'local',
      _aws: {
        Timestamp: Date.now(),
        CloudWatchMetrics: [{ Namespace: METRIC_NAMESPACE, Dimensions: [[METRIC_DIMENSION]], Metrics }],
      },
    };
    // Lambda puts a prefix before what console.log writes, and then the line is no longer JSON.
    process.stdout.write(`${jsonLine({ ...fields, ...all, ...embedded })}\n`);
  }
}

function selectMetrics({ status, reason }: LogEntry): MetricName[] {
  if (status === 200) return ['Allowed'];
  if (status === 401) return ['Unauthorized'];
  if (status === 403) return reason === 'rate_limited' ? ['Forbidden', 'RateLimited'] : ['Forbidden'];
  if (status === 500) return ['Faults'];
  return reason === 'stale_key_used' ? ['StaleKeys'] : [];
}
