import { useEffect, useState } from 'preact/hooks';
import { get, type KeyInfo, type Page } from '../api';
import { plural } from '../format';
import { Expiry, KeyName, When } from '../parts/key-cells';
import { Card, OwnerLink, Problem, Status } from '../parts/layout';
import { type Columns, Table } from '../parts/table';

/** Each page scans a part of the table, and a short name looks like a hint, so a long search waits to be asked. */
const PAGES_PER_ROUND = 25;

const COLUMNS: Columns<KeyInfo> = {
  Key: (key) => <KeyName of={key} />,
  Owner: ({ owner }) => <OwnerLink owner={owner} />,
  Status: ({ status }) => <Status status={status} />,
  'Last used': ({ lastUsedAt }) => <When time={lastUsedAt} />,
  Expires: (key) => <Expiry of={key} />,
};

interface Search {
  readonly keys: readonly KeyInfo[];
  readonly state: 'searching' | 'stopped' | 'finished';
  readonly cursor?: string;
  readonly hasDamaged?: boolean;
  readonly error?: string;
}

/** The last four characters in a search such as `H5SP`, `…H5SP` or `kg_...H5SP`. */
export const parseHint = (search: string): string | undefined =>
  /^(?:(?:\w{1,24}_)?(?:…|\.{3}))?([0-9A-Za-z]{4})$/.exec(search)?.[1];

/** Give it `hint` as its `key` too, so that another hint starts a new search. */
export function KeysWithHint({ hint }: { readonly hint: string }) {
  const [search, setSearch] = useState<Search>({ keys: [], state: 'searching' });
  const { keys, state, hasDamaged, error } = search;
  useEffect(() => {
    if (state !== 'searching') return;
    let isCurrent = true;
    async function readPages() {
      let found = search;
      for (let pages = 1; isCurrent && found.state === 'searching'; pages++) {
        found = await readNextPage(hint, found, pages === PAGES_PER_ROUND);
        if (isCurrent) setSearch(found);
      }
    }
    void readPages();
    return () => {
      isCurrent = false;
    };
  }, [state]);

  return (
    <Card title={`Keys with the last four characters ${hint}`}>
      <p class="muted" role="status">
        {describeProgress(search)}
      </p>
      {error && <Problem>{error}</Problem>}
      {hasDamaged && <Problem>Some keys are damaged, and could not be searched.</Problem>}
      {keys.length > 0 && <Table columns={COLUMNS} rows={keys} />}
      {state === 'stopped' && (
        <div class="pages">
          <button type="button" onClick={() => setSearch({ ...search, state: 'searching', error: undefined })}>
            Search further
          </button>
        </div>
      )}
    </Card>
  );
}

async function readNextPage(hint: string, before: Search, isLastOfRound: boolean): Promise<Search> {
  try {
    const { items, cursor, damaged } = await get<Page<KeyInfo>>('v1/keys', {
      hint,
      cursor: before.cursor,
      limit: '100',
    });
    return {
      keys: [...before.keys, ...items],
      state: !cursor ? 'finished' : isLastOfRound ? 'stopped' : 'searching',
      cursor,
      hasDamaged: before.hasDamaged || damaged !== undefined,
    };
  } catch (error) {
    return { ...before, state: 'stopped', error: (error as Error).message };
  }
}

function describeProgress({ keys, state }: Search): string {
  const found = plural(keys.length, 'key');
  if (state === 'searching') return `Searching: ${found} so far.`;
  if (state === 'stopped') return `Found ${found} so far. The search has not reached the end of the table.`;
  if (keys.length > 0) return `Found ${found} in the whole table.`;
  return 'No key has them. Upper and lower case differ, and an imported key cannot be found this way.';
}
