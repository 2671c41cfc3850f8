import { useState } from 'preact/hooks';
import type { Overview } from '../api';
import { count, plural } from '../format';
import { linkTo } from '../hooks';
import { KeyName, When } from '../parts/key-cells';
import { Card, OwnerLink } from '../parts/layout';
import { type Columns, Table } from '../parts/table';

type Expiring = NonNullable<Overview['expiring']>;

/** Few enough that the search below stays in reach. */
const FIRST_ROWS = 3;

const COLUMNS: Columns<Expiring['items'][number]> = {
  Key: (key) => <KeyName of={key} />,
  Owner: ({ owner }) => <OwnerLink owner={owner} />,
  Use: ({ inUse }) => <span class={inUse ? 'status in-use' : 'status'}>{inUse ? 'In use' : 'Idle'}</span>,
  'Last used': ({ lastUsedAt }) => <When time={lastUsedAt} />,
  Ends: ({ expiresAt }) => <When time={expiresAt} />,
  Successor: ({ rotatedTo }) =>
    rotatedTo ? <a href={linkTo(`/keys/${rotatedTo}`)}>The new key</a> : <span class="muted">None</span>,
};

export function ExpiringKeys({ of, isWhole }: { readonly of: Expiring; readonly isWhole: boolean }) {
  const [isOpen, setOpen] = useState(false);
  const { items } = of;
  return (
    <Card title="Keys that end within two weeks">
      <p class="muted">
        {!isWhole && 'At least '}
        {plural(of.count, 'key')}, with {count(of.inUseCount)} used in the last week.
      </p>
      <Table columns={COLUMNS} rows={isOpen ? items : items.slice(0, FIRST_ROWS)} />
      {(items.length > FIRST_ROWS || !isWhole) && (
        <div class="pages">
          {items.length > FIRST_ROWS && (
            <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
              {isOpen ? 'Show fewer' : `Show ${items.length - FIRST_ROWS} more`}
            </button>
          )}
          {(of.count > items.length || !isWhole) && (
            <a class="button" href={linkTo('/keys', { expiresWithin: '14d' })}>
              List them all
            </a>
          )}
        </div>
      )}
    </Card>
  );
}
