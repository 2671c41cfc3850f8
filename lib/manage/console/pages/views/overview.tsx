import { useEffect, useState } from 'preact/hooks';
import { type Overview as Answer, get } from '../api';
import { count, monthName, plural } from '../format';
import { goTo, linkTo, useDebounced, useLoading } from '../hooks';
import { Chart } from '../parts/chart';
import { Input } from '../parts/form';
import { Empty, Heading, Loaded, Problem, Warning } from '../parts/layout';
import { PAGE_SIZE } from '../parts/table';
import { findKeyId, hasPartOfKey } from '../pasted-key';
import { ExpiringKeys } from './overview-expiring';
import { KeysWithHint, parseHint } from './overview-hint';
import { OverviewTable } from './overview-table';
import { UnknownPlansNote } from './owner-refusal';

const TYPING_PAUSE_MS = 200;

interface Found {
  readonly keyId?: string;
  readonly answer?: Answer;
}

async function find(search: string, cursor?: string): Promise<Found> {
  const keyId = await findKeyId(search);
  if (keyId) return { keyId };
  if (hasPartOfKey(search)) return {};
  return { answer: await get<Answer>('v1/overview', { q: search, cursor, limit: PAGE_SIZE }) };
}

/** The search stays out of the address bar, since it may be a key. */
export function Overview() {
  const [typed, setTyped] = useState('');
  const search = useDebounced(typed.trim(), TYPING_PAUSE_MS);
  const [page, setPage] = useState<{ search?: string; cursor?: string }>({});
  const cursor = page.search === search ? page.cursor : undefined;
  const loading = useLoading(linkTo('', { search, cursor }), () => find(search, cursor));
  const { keyId, answer } = loading.value ?? {};
  const hint = parseHint(search);
  // Keep the totals on screen while a search loads, so that the search field does not move while the user types.
  const [totals, setTotals] = useState<Answer>();
  useEffect(() => {
    if (keyId) goTo(`/keys/${keyId}`);
    if (answer) setTotals(answer);
  }, [loading.value]);

  function type(text: string) {
    setTyped(text);
    setPage({});
  }
  return (
    <>
      <Heading title="Overview" lead="Every customer, most used first. The figures may be a minute old." />
      {totals && <Totals of={totals} />}
      {totals?.expiring && <ExpiringKeys of={totals.expiring} isWhole={!totals.partial && !totals.damaged} />}
      <UnknownPlansNote />
      <search class="filters wide">
        <Input
          label="Find an owner or a key"
          name="search"
          type="search"
          placeholder="A name, a key, its id or its last 4 characters"
          value={typed}
          onInput={(event) => type(event.currentTarget.value)}
        />
      </search>
      {hint && <KeysWithHint key={hint} hint={hint} />}
      <div class="card flush results">
        <Loaded from={loading}>
          {() =>
            answer ? (
              <Owners of={answer} search={search} />
            ) : (
              !keyId && <Empty title="That looks like part of a key">It was not sent. Paste the whole key.</Empty>
            )
          }
        </Loaded>
        {(cursor || answer?.cursor) && (
          <nav class="pages" aria-label="Pages">
            {cursor && (
              <button type="button" onClick={() => setPage({})}>
                First page
              </button>
            )}
            {answer?.cursor && (
              <button type="button" onClick={() => setPage({ search, cursor: answer.cursor })}>
                Next page
              </button>
            )}
          </nav>
        )}
      </div>
    </>
  );
}

function Totals({ of: { month, used, days, partial, damaged } }: { readonly of: Answer }) {
  const isWhole = !partial && !damaged;
  return (
    <section class="card totals" aria-label="Usage of all owners">
      <div class="gauge">
        <span class="muted">Used in {monthName(month)}, UTC</span>
        <strong>{isWhole ? count(used) : `At least ${count(used)}`}</strong>
      </div>
      {days.some((day) => day.used > 0) ? (
        <Chart days={days} />
      ) : (
        <Empty title="No usage to show">Usage is counted under a plan or with credits.</Empty>
      )}
    </section>
  );
}

function Owners({ of: { items, partial, damaged }, search }: { readonly of: Answer; readonly search: string }) {
  return (
    <>
      {partial && (
        <Warning>
          This overview is partial: the table is too large to read in time. Owners may be missing, and their terms may
          be wrong, and totals are too low. An owner's own page is exact.
        </Warning>
      )}
      {damaged && (
        <Problem>
          The table has {plural(damaged, 'damaged item')}, left out here. Owners may be missing, and totals too low.
        </Problem>
      )}
      <div role="status">
        {items.length === 0 && (
          <Empty title={search ? 'No owner matches' : 'No customers yet'}>
            {!search && 'An owner appears here once it has a key, a plan, credits or usage.'}
          </Empty>
        )}
      </div>
      {items.length > 0 && <OverviewTable rows={items} />}
      {search && !items.some(({ owner }) => owner === search) && (
        <p class="pages">
          <a href={linkTo('/owner', { name: search })}>
            Open the owner named exactly “<bdi>{search}</bdi>”
          </a>
        </p>
      )}
    </>
  );
}
