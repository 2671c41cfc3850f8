import { describeNoBalance } from '../../../prepaid';
import type { Overview } from '../api';
import { count, limitsOf } from '../format';
import { useMe } from '../hooks';
import { OwnerLink, Status } from '../parts/layout';
import { type Columns, Table } from '../parts/table';

type Row = Overview['items'][number];

const NEAR_SHARE = 0.8;

const COLUMNS: Columns<Row> = {
  Owner: ({ owner }) => (
    <span class="name">
      <OwnerLink owner={owner} />
    </span>
  ),
  Status: ({ status, refused }) => <Status status={refused ?? status} />,
  Plan: ({ plan }) => plan ?? <span class="muted">None</span>,
  'This month': ({ used }) => <span class="figure">{count(used)}</span>,
  'Monthly limit': (row) => <Limit of={row} />,
  Credits: ({ credits, refused }) =>
    credits === undefined ? (
      <span class="muted">{describeNoBalance(refused)}</span>
    ) : (
      <span class="figure">{count(credits)}</span>
    ),
};

export const OverviewTable = ({ rows }: { readonly rows: readonly Row[] }) => <Table columns={COLUMNS} rows={rows} />;

function Limit({ of: { owner, plan, limit, used, limitUsed = used } }: { readonly of: Row }) {
  const me = useMe();
  if (limit === undefined) return <span class="muted">–</span>;
  const { overage } = limitsOf(me, plan).find(({ per }) => per === 'month') ?? {};
  const level = limitUsed >= limit && !overage ? 'full' : limitUsed >= limit * NEAR_SHARE ? 'near' : undefined;
  return (
    <div class="meter">
      <small>
        {count(limitUsed)} of {count(limit)}
        {overage && ', then credits'}
      </small>
      <progress class={level} value={limitUsed} max={limit} aria-label={`${owner}, against the limit`} />
    </div>
  );
}
