import { looksLikeKey } from '../../../../table/key-patterns';
import { idOfKey, type KeyInfo, type Query } from '../api';
import { dateAndTime } from '../format';
import { goTo, linkTo, useMe } from '../hooks';
import { Input, Select, takeValues } from '../parts/form';
import { Empty, Heading, OwnerLink, Status, Tags } from '../parts/layout';
import { type Columns, PagedTable } from '../parts/table';

const STATUS_LABELS: Record<KeyInfo['status'] | '', string> = {
  '': 'Any',
  active: 'Active',
  disabled: 'Disabled',
  expired: 'Expired',
  revoked: 'Revoked',
};

export function Keys({ query: { owner, status, createdBy, cursor } }: { readonly query: Query }) {
  const { may } = useMe();
  const columns: Columns<KeyInfo> = {
    Key: ({ id, name, hint }) => (
      <>
        <a class="name" href={linkTo(`/keys/${id}`)}>
          <bdi>{name || 'Unnamed key'}</bdi>
        </a>
        {hint && <code class="hint">{hint}</code>}
        <small class="id">{id}</small>
      </>
    ),
    ...(may.read && { Owner: (key: KeyInfo) => <OwnerLink owner={key.owner} /> }),
    Status: (key) => <Status status={key.status} />,
    Authorities: (key) => <Tags names={key.authorities} />,
    'Created by': (key) => <bdi class="muted">{key.createdBy ?? '–'}</bdi>,
    'Last used': (key) => <When time={key.lastUsedAt} />,
    Expires: (key) => <When time={key.expiresAt} />,
  };
  async function find(event: SubmitEvent) {
    const { text } = takeValues(event);
    // A key that is pasted into the wrong field must still stay out of the URL.
    const pasted = text('key').trim() || [text('owner'), text('createdBy')].find(looksLikeKey);
    if (pasted) goTo(`/keys/${await idOfKey(pasted)}`);
    else goTo('/keys', { owner: text('owner').trim(), status: text('status'), createdBy: text('createdBy').trim() });
  }
  const mayCreate = may.write || may.selfService;
  return (
    <>
      <Heading title="API keys" lead={may.read ? undefined : 'Your programs send one of these with each request.'}>
        {mayCreate && (
          <a class="button primary" href={linkTo('/keys/new', { owner })}>
            New key
          </a>
        )}
      </Heading>
      <search>
        <form class="filters" onSubmit={find}>
          {may.read && <Input label="Owner" name="owner" defaultValue={owner} placeholder="Exact name" />}
          {may.read && <Input label="Created by" name="createdBy" defaultValue={createdBy} placeholder="Exact name" />}
          <Select label="Status" name="status" options={Object.entries(STATUS_LABELS)} initial={status} />
          <Input label="Key or id" name="key" placeholder="Hashed, not sent" />
          <button type="submit">Find</button>
        </form>
      </search>
      <PagedTable
        path="/keys"
        query={{ owner, status, createdBy, cursor }}
        columns={columns}
        empty={
          owner || status || createdBy || cursor ? (
            <Empty title="No keys match">
              <a href={linkTo('/keys')}>Show all keys</a>
            </Empty>
          ) : (
            <Empty title="No keys yet">{mayCreate && 'Choose “New key” to make the first one.'}</Empty>
          )
        }
      />
    </>
  );
}

/** Shows the date and the time on two lines, to leave more width for the other columns. */
function When({ time }: { readonly time?: string }) {
  if (!time) return <>Never</>;
  const [date, timeWithZone] = dateAndTime(time);
  return (
    <time dateTime={time}>
      {date}
      <br />
      <small>{timeWithZone}</small>
    </time>
  );
}
