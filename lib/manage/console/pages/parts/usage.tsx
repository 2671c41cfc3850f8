import { get, type LimitCounts, type Query, type Usage } from '../api';
import { count, day, type Limit, limitsOf } from '../format';
import { linkTo, useLoading, useMe } from '../hooks';
import { Chart } from './chart';
import { Card, Empty, Loaded } from './layout';

export function UsageCard({ of, plan }: { readonly of: Query; readonly plan?: string }) {
  const limits = limitsOf(useMe(), plan);
  const limitPer = (period: string) => limits.find(({ per }) => per === period);
  const loading = useLoading(linkTo('', of), () => get<Usage & { limits: LimitCounts }>('v1/usage', of));
  return (
    <Card title="Usage, by UTC day and month">
      <Loaded from={loading}>
        {({ days, months, limits: counts }) => (
          <>
            <div class="gauges">
              <PeriodGauges label="Today" used={days.at(-1)?.used ?? 0} limit={limitPer('day')} counted={counts.day} />
              <PeriodGauges
                label="This month"
                used={months.at(-1)?.used ?? 0}
                limit={limitPer('month')}
                counted={counts.month}
              />
              <Gauge label="Last month" used={months.at(-2)?.used ?? 0} />
            </div>
            {days.some(({ used }) => used > 0) ? (
              <Chart days={days} daily={limitPer('day')} />
            ) : (
              <Empty title={`Nothing in the last ${days.length} days`}>
                Usage is counted under a plan or with credits.
              </Empty>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

interface GaugeProps {
  readonly label: string;
  readonly used: number;
  readonly limit?: Limit;
}

/**
 * Shows usage and the limit as two gauges if they count different things: when the limit has overage, or when its month
 * starts on a renewal day.
 */
function PeriodGauges({ label, used, limit, counted }: GaugeProps & { readonly counted: LimitCounts['day'] }) {
  if (!limit) return <Gauge label={label} used={used} />;
  const resets = limit.per === 'day' ? 'Resets at 00:00 UTC' : `Resets on ${day(counted.resetsAt)}`;
  const isOwnMonth = limit.per === 'month' && new Date(counted.startedAt).getUTCDate() > 1;
  if (!limit.overage && !isOwnMonth) return <Gauge label={label} used={counted.used} limit={limit} note={resets} />;
  const span = limit.per === 'day' ? 'today' : `since ${day(counted.startedAt)}`;
  return (
    <>
      <Gauge
        label={`${limit.overage ? 'Allowance' : 'Limit'} ${span}`}
        used={counted.used}
        limit={limit}
        note={limit.overage ? `${resets}. Credits pay beyond it` : resets}
      />
      <Gauge label={label} used={used} />
    </>
  );
}

const Gauge = ({ label, used, limit, note }: GaugeProps & { readonly note?: string }) => (
  <div class="gauge">
    <span class="muted">{label}</span>
    <p>
      <strong>{count(used)}</strong>
      {limit && <span class="muted"> of {count(limit.requests)}</span>}
    </p>
    {limit && (
      <progress
        class={used >= limit.requests && !limit.overage ? 'full' : undefined}
        value={used}
        max={limit.requests}
        aria-label={`${label}, against the limit`}
      />
    )}
    {note && <small class="muted">{note}</small>}
  </div>
);
