import type { ComponentChildren } from 'preact';
import type { HistoryEntry } from '../../../../table/record';
import { get, type Page, type Query } from '../api';
import { dateTime } from '../format';
import { linkTo, useLoading } from '../hooks';
import { Card, Empty, Loaded, Problem } from './layout';

export const PAGE_SIZE = '25';
/** Filtering by a rare status can give many empty pages. This many are skipped before the user is asked to go on. */
const MAX_EMPTY_PAGES = 10;

export type Columns<T> = Readonly<Record<string, (row: T) => ComponentChildren>>;

/** On a narrow screen each row becomes a list, labelled from `data-label`. */
export function Table<T>({ columns, rows }: { readonly columns: Columns<T>; readonly rows: readonly T[] }) {
  const entries = Object.entries(columns);
  return (
    <table>
      <thead>
        <tr>
          {entries.map(([label]) => (
            <th key={label} scope="col">
              {label}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, i) => (
          <tr key={i}>
            {entries.map(([label, cell]) => (
              <td key={label} data-label={label}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface PagedProps<T> {
  /** The view's path, which is also the API's path under `v1`. */
  readonly path: string;
  readonly query: Query;
  readonly columns: Columns<T>;
  readonly empty: ComponentChildren;
}

export function PagedTable<T>({ path, query, columns, empty }: PagedProps<T>) {
  const loading = useLoading(linkTo(path, query), async () => {
    const read = (cursor?: string) => get<Page<T>>(`v1${path}`, { ...query, cursor, limit: PAGE_SIZE });
    let page = await read(query.cursor);
    for (let i = 0; i < MAX_EMPTY_PAGES && page.cursor && page.items.length === 0 && !page.damaged; i++)
      page = await read(page.cursor);
    return page;
  });
  return (
    <div class="card flush">
      <Loaded from={loading}>
        {({ items, cursor, damaged }) => (
          <>
            {damaged?.map((message) => (
              <Problem key={message}>{message}</Problem>
            ))}
            {items.length > 0 ? (
              <Table columns={columns} rows={items} />
            ) : cursor ? (
              <Empty title="Nothing so far">There is more to search.</Empty>
            ) : (
              empty
            )}
            {(cursor || query.cursor) && (
              <nav class="pages" aria-label="Pages">
                {query.cursor && (
                  <a class="button" href={linkTo(path, { ...query, cursor: undefined })}>
                    First page
                  </a>
                )}
                {cursor && (
                  <a class="button" href={linkTo(path, { ...query, cursor })}>
                    Next page
                  </a>
                )}
              </nav>
            )}
          </>
        )}
      </Loaded>
    </div>
  );
}

const HISTORY: Columns<HistoryEntry> = {
  When: ({ at }) => dateTime(at),
  By: ({ by }) => <bdi>{by}</bdi>,
  Action: ({ action }) => action,
  Detail: ({ detail }) => <bdi class="muted">{detail ?? '–'}</bdi>,
};

export const History = ({ entries }: { readonly entries: readonly HistoryEntry[] }) => (
  <Card title="History">
    {entries.length > 0 ? <Table columns={HISTORY} rows={entries.toReversed()} /> : <Empty title="No changes yet" />}
  </Card>
);
