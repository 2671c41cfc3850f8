import { useState } from 'preact/hooks';
import { call, get, type IssuedKey, type KeyDetails } from '../api';
import { dateTime, metadataLines, takesEffect } from '../format';
import { type Loading, linkTo, useLoading, useMe, useNotify } from '../hooks';
import { Confirm, Select, type Values } from '../parts/form';
import { IssuedKeyDialog } from '../parts/issued-key';
import { Card, Heading, Loaded, OwnerLink, Tags } from '../parts/layout';
import { lifetimeOptions, parseExpiryChoice } from '../parts/options';
import { History } from '../parts/table';
import { UsageCard } from '../parts/usage';
import { ExplainCard } from './key-explain';

const GRACES = [
  ['24h', 'For 24 hours'],
  ['1h', 'For 1 hour'],
  ['7d', 'For 7 days'],
  ['0', 'No longer'],
] as const;

export function Key({ id }: { readonly id: string }) {
  const loading = useLoading(id, () => get<KeyDetails>(`v1/keys/${id}`));
  const { value } = loading;
  const { may } = useMe();
  return (
    <>
      <Heading
        title={value ? value.name || 'Unnamed key' : 'Key'}
        status={value?.status}
        back={['API keys', linkTo('/keys')]}
        lead={<span class="id">{id}</span>}
      >
        {value && <Actions of={value} loading={loading} />}
      </Heading>
      <Loaded from={loading}>
        {(key) => (
          <>
            <Details of={key} />
            {/* A change to the key clears the explanation. */}
            {may.read && <ExplainCard key={JSON.stringify(key)} id={id} />}
            {key.plan && <UsageCard of={{ key: id }} plan={key.plan} />}
            <History entries={key.history} />
          </>
        )}
      </Loaded>
    </>
  );
}

function Actions({ of: key, loading }: { readonly of: KeyDetails; readonly loading: Loading<KeyDetails> }) {
  const [me, notify] = [useMe(), useNotify()];
  const [issued, setIssued] = useState<IssuedKey>();
  if (key.status === 'revoked' || !(me.may.write || me.owner === key.owner)) return null;

  const act = (verb: string, done: string) => async () => {
    const changed = await call<KeyDetails>('POST', `v1/keys/${key.id}/${verb}`);
    notify(changed.warning ?? `${done}. ${takesEffect(me)}`);
    loading.replace(changed);
  };
  async function rotate({ text }: Values) {
    const expires = parseExpiryChoice(text('expires'));
    setIssued(await call<IssuedKey>('POST', `v1/keys/${key.id}/rotate`, { grace: text('grace'), expires }));
  }
  return (
    <>
      <a class="button" href={linkTo(`/keys/${key.id}/edit`)}>
        {me.may.write ? 'Edit' : 'Rename'}
      </a>
      {key.status === 'active' && (me.may.write || !key.rotatedTo) && (
        <Confirm label="Rotate" title="Rotate this key?" verb="Rotate key" onSubmit={rotate}>
          <p>You get a new key with the same rights, and this one is retired. {takesEffect(me)}</p>
          <Select label="This key goes on working" name="grace" options={GRACES} />
          <Select
            label="The new key expires"
            name="expires"
            hint={`This one expires: ${dateTime(key.expiresAt)}`}
            options={[['', 'As this one'], ...lifetimeOptions(me)]}
          />
        </Confirm>
      )}
      {me.may.write &&
        (key.status === 'disabled' ? (
          <Confirm label="Enable" title="Enable this key?" verb="Enable key" onSubmit={act('enable', 'Enabled')}>
            <p>Requests with it are let in again. {takesEffect(me)}</p>
          </Confirm>
        ) : (
          <Confirm label="Disable" title="Disable this key?" verb="Disable key" onSubmit={act('disable', 'Disabled')}>
            <p>Requests with it are refused until you enable it again. {takesEffect(me)}</p>
          </Confirm>
        ))}
      <Confirm
        label="Revoke"
        title="Revoke this key?"
        verb="Revoke key"
        isDangerous
        onSubmit={act('revoke', 'Revoked')}
      >
        <p>
          Requests with it are refused for good. <strong>This cannot be undone.</strong> {takesEffect(me)}
        </p>
      </Confirm>
      {issued && <IssuedKeyDialog issued={issued} />}
    </>
  );
}

function Details({ of: key }: { readonly of: KeyDetails }) {
  const { may } = useMe();
  const keyLink = (id?: string) =>
    id && (
      <a class="id" href={linkTo(`/keys/${id}`)}>
        {id}
      </a>
    );
  const metadata = metadataLines(key.metadata);
  const facts = {
    Key: key.hint && <code>{key.hint}</code>,
    Owner: <OwnerLink owner={key.owner} />,
    Authorities: <Tags names={key.authorities} />,
    'Allowed addresses': key.allowedIps.length > 0 ? <Tags names={key.allowedIps} /> : 'Any',
    Created: dateTime(key.createdAt),
    'Created by':
      key.createdBy &&
      (may.read ? (
        <a href={linkTo('/keys', { createdBy: key.createdBy })}>
          <bdi>{key.createdBy}</bdi>
        </a>
      ) : (
        <bdi>{key.createdBy}</bdi>
      )),
    Expires: dateTime(key.expiresAt),
    'Last used': dateTime(key.lastUsedAt),
    Plan: key.plan,
    Description: key.description,
    Metadata: metadata.length > 0 && <Tags names={metadata} />,
    Secret: key.hasSecret && 'Required',
    'Rotated from': keyLink(key.rotatedFrom),
    'Rotated to': keyLink(key.rotatedTo),
  };
  return (
    <Card title="Details">
      <dl>
        {Object.entries(facts).map(
          ([label, fact]) =>
            fact && (
              <div key={label}>
                <dt>{label}</dt>
                <dd>{fact}</dd>
              </div>
            ),
        )}
      </dl>
    </Card>
  );
}
