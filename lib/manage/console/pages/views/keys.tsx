import { looksLikeKey } from '../../../../table/key-patterns';
import { idOfKey, type KeyInfo, type Query } from '../api';
import { goTo, linkTo, useMe } from '../hooks';
import { Input, Select, takeValues } from '../parts/form';
import { Expiry, KeyName, When } from '../parts/key-cells';
import { Empty, Heading, OwnerLink, Status, Tags } from '../parts/layout';
import { type Columns, PagedTable } from '../parts/table';
import { OwnRefusalNotice } from './owner-refusal';

const STATUS_LABELS: Record<KeyInfo['status'] | '', string> = {
  '': 'Any',
  active: 'Active',
  disabled: 'Disabled',
  expired: 'Expired',
  revoked: 'Revoked',
};

const END_LABELS = { '': 'Any time', '1d': 'Within a day', '14d': 'Within two weeks', '90d': 'Within 90 days' };

export function Keys({ query: { owner, status, createdBy, expiresWithin, cursor } }: { readonly query: Query }) {
  const { may, owner: ownOwner } = useMe();
  // A link can name any duration, and the field must show the one that is applied.
  const endLabels =
    !expiresWithin || expiresWithin in END_LABELS
      ? END_LABELS
      : { ...END_LABELS, [expiresWithin]: `Within ${expiresWithin}` };
  const columns: Columns<KeyInfo> = {
    Key: (key) => (
      <>
        <KeyName of={key} />
        <small class="id">{key.id}</small>
      </>
    ),
    ...(may.read && { Owner: (key: KeyInfo) => <OwnerLink owner={key.owner} /> }),
    Status: (key) => <Status status={key.status} />,
    Authorities: (key) => <Tags names={key.authorities} />,
    'Created by': (key) => <bdi class="muted">{key.createdBy ?? '–'}</bdi>,
    'Last used': (key) => <When time={key.lastUsedAt} />,
    Expires: (key) => <Expiry of={key} />,
  };
  async function find(event: SubmitEvent) {
    const { text } = takeValues(event);
    // A key that is pasted into the wrong field must still stay out of the URL.
    const pasted = text('key').trim() || [text('owner'), text('createdBy')].find(looksLikeKey);
    if (pasted) goTo(`/keys/${await idOfKey(pasted)}`);
    else
      goTo('/keys', {
        owner: text('owner').trim(),
        status: text('status'),
        createdBy: text('createdBy').trim(),
        expiresWithin: text('expiresWithin'),
      });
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
      {!may.read && ownOwner !== undefined && <OwnRefusalNotice name={ownOwner} />}
      <search>
        <form class="filters" onSubmit={find}>
          {may.read && <Input label="Owner" name="owner" defaultValue={owner} placeholder="Exact name" />}
          {may.read && <Input label="Created by" name="createdBy" defaultValue={createdBy} placeholder="Exact name" />}
          <Select label="Status" name="status" options={Object.entries(STATUS_LABELS)} initial={status} />
          <Select label="Ends" name="expiresWithin" options={Object.entries(endLabels)} initial={expiresWithin} />
          <Input label="Key or id" name="key" placeholder="Hashed, not sent" />
          <button type="submit">Find</button>
        </form>
      </search>
      <PagedTable
        path="/keys"
        query={{ owner, status, createdBy, expiresWithin, cursor }}
        columns={columns}
        empty={
          owner || status || createdBy || expiresWithin || cursor ? (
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
