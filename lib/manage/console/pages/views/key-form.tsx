import { useState } from 'preact/hooks';
import { looksLikeKey } from '../../../../table/key-patterns';
import { call, get, type IssuedKey, type KeyDetails, type Me, type Query } from '../api';
import { dateTime, metadataLines, takesEffect } from '../format';
import { goTo, linkTo, useLoading, useMe, useNotify } from '../hooks';
import { Form, Input, Select, splitLines, type Values } from '../parts/form';
import { IssuedKeyDialog } from '../parts/issued-key';
import { Heading, Loaded } from '../parts/layout';
import { lifetimeOptions, parseExpiryChoice } from '../parts/options';
import { AddressesField, MoreStaffFields, UsualFields } from './key-fields';

export function NewKey({ query }: { readonly query: Query }) {
  const me = useMe();
  const [issued, setIssued] = useState<IssuedKey>();
  async function create(values: Values) {
    const { text } = values;
    if (looksLikeKey(text('owner'))) throw new Error("That is a key. Give its owner's name.");
    const given = Object.entries(readFields(values, me)).filter(([, value]) => value !== null);
    const body = { ...Object.fromEntries(given), expires: parseExpiryChoice(text('expires')) ?? undefined };
    setIssued(await call<IssuedKey>('POST', 'v1/keys', body));
  }
  return (
    <div class="narrow">
      <Heading title="New key" back={['API keys', linkTo('/keys')]} />
      <div class="card">
        <Form verb="Create key" onSubmit={create} onCancel={() => goTo('/keys')}>
          <UsualFields initial={{ owner: query.owner }} />
          <Select
            label="Expires"
            name="expires"
            options={lifetimeOptions(me)}
            initial={me.may.write ? '90d' : (me.maxLifetime ?? '90d')}
          />
          {me.may.write ? (
            <details>
              <summary>More options</summary>
              <div class="vertical">
                <MoreStaffFields initial={{}} />
              </div>
            </details>
          ) : (
            <AddressesField initial={{}} />
          )}
        </Form>
      </div>
      {issued && <IssuedKeyDialog issued={issued} />}
    </div>
  );
}

export function EditKey({ id }: { readonly id: string }) {
  const [me, notify] = [useMe(), useNotify()];
  const loading = useLoading(id, () => get<KeyDetails>(`v1/keys/${id}`));
  async function save(key: KeyDetails, values: Values) {
    const { warning } = await call('PATCH', `v1/keys/${id}`, findChanges(values, key, me));
    notify(warning ?? `Saved. ${takesEffect(me)}`);
    goTo(`/keys/${id}`);
  }
  return (
    <div class="narrow">
      <Heading title={me.may.write ? 'Edit key' : 'Rename key'} back={['The key', linkTo(`/keys/${id}`)]} />
      <div class="card">
        <Loaded from={loading}>
          {(key) => (
            <Form verb="Save" onSubmit={(values) => save(key, values)} onCancel={() => goTo(`/keys/${id}`)}>
              {me.may.write ? (
                <>
                  <UsualFields initial={key} />
                  <MoreStaffFields initial={key} />
                  <Select
                    label="Expires"
                    name="expires"
                    hint={`This key expires: ${dateTime(key.expiresAt)}`}
                    options={[['', 'As it is'], ...lifetimeOptions(me)]}
                  />
                </>
              ) : (
                <Input label="Name" name="name" defaultValue={key.name} />
              )}
            </Form>
          )}
        </Loaded>
      </div>
    </div>
  );
}

function parseMetadata(text: string): Record<string, string> {
  const pairs = splitLines(text).map((line) => line.split(/=(.*)/s, 2));
  if (pairs.some(({ length }) => length < 2)) throw new Error('Write each line of metadata as name=value.');
  return Object.fromEntries(pairs);
}

/** Reads the key's fields from the form. A text field that is left empty becomes null. */
function readFields({ text, list }: Values, { may }: Me) {
  const own = {
    name: text('name') || null,
    authorities: [...list('authority'), ...splitLines(text('others'))],
    allowedIps: splitLines(text('allowedIps')),
  };
  if (!may.write) return own;
  return {
    ...own,
    owner: text('owner').trim(),
    description: text('description') || null,
    plan: text('plan') || null,
    metadata: parseMetadata(text('metadata')),
  };
}

/**
 * Returns only what the user changed, so that other fields keep their exact values and someone else's change to them is
 * not undone.
 */
function findChanges(values: Values, key: KeyDetails, me: Me): object {
  const { text } = values;
  if (!me.may.write) return { name: text('name') || null };
  const { authorities, allowedIps } = readFields(values, me);
  const changes: Record<string, unknown> = {};
  for (const name of ['owner', 'name', 'description', 'plan'] as const) {
    // A one-line input drops line breaks, which must not count as a change.
    if (text(name) !== (key[name] ?? '').replace(/[\r\n]/g, '')) changes[name] = text(name).trim() || null;
  }
  const added = authorities.filter((name) => !key.authorities.includes(name));
  const removed = key.authorities.filter((name) => !authorities.includes(name));
  if (added.length > 0) changes.addAuthorities = added;
  if (removed.length > 0) changes.removeAuthorities = removed;
  if (allowedIps.join() !== key.allowedIps.join()) changes.allowedIps = allowedIps;
  if (splitLines(text('metadata')).join('\n') !== splitLines(metadataLines(key.metadata).join('\n')).join('\n')) {
    changes.metadata = {
      ...Object.fromEntries(Object.keys(key.metadata).map((name) => [name, null])),
      ...parseMetadata(text('metadata')),
    };
  }
  if (text('expires')) changes.expires = parseExpiryChoice(text('expires'));
  return changes;
}
