import type { Usage } from '../api';
import { count, day, type Limit } from '../format';
import { Table } from './table';

/**
 * A bar chart of daily usage. It is drawn in percentages with no view box, so that it fills any width and its text
 * keeps its size.
 */
export function Chart({ days, daily }: { readonly days: Usage['days']; readonly daily?: Limit }) {
  const { requests: limit, overage } = daily ?? {};
  const peak = Math.max(...days.map(({ used }) => used));
  const top = Math.max(peak, limit ?? 0);
  const percent = (share: number) => `${share * 100}%`;
  const heightOf = (used: number) => (used > 0 ? Math.max(used / top, 0.008) : 0);
  const summary = `Daily usage over ${days.length} days, at most ${count(peak)}${limit ? `, against ${overage ? 'an allowance' : 'a limit'} of ${count(limit)}` : ''}`;
  return (
    <figure>
      <svg class="chart" role="img" aria-label={summary}>
        <line class="grid" x2="100%" y1="50%" y2="50%" />
        {top !== limit && <line class="grid" x2="100%" />}
        {top !== limit && (
          <text x="0" y="-6">
            {count(top)}
          </text>
        )}
        {days.map(({ date, used }, i) => (
          <rect
            key={date}
            class={limit && used >= limit && !overage ? 'full' : undefined}
            x={percent((i + 0.15) / days.length)}
            y={percent(1 - heightOf(used))}
            width={percent(0.7 / days.length)}
            height={percent(heightOf(used))}
            rx="2"
          >
            <title>{`${day(date)}: ${count(used)}`}</title>
          </rect>
        ))}
        {limit && <line class="limit" x2="100%" y1={percent(1 - limit / top)} y2={percent(1 - limit / top)} />}
        {limit && (
          <text class="limit" x="100%" y={percent(1 - limit / top)} dy="-6">
            Daily {overage ? 'allowance' : 'limit'} {count(limit)}
          </text>
        )}
      </svg>
      <div class="axis muted">
        {[...new Set([0, days.length >> 1, days.length - 1])].map((i) => (
          <span key={i}>{day(days.at(i)?.date ?? '')}</span>
        ))}
      </div>
      <details>
        <summary>As a table</summary>
        <Table rows={days.toReversed()} columns={{ Day: ({ date }) => day(date), Used: ({ used }) => count(used) }} />
      </details>
    </figure>
  );
}
