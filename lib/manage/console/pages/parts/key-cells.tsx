import type { KeyInfo } from '../api';
import { dateAndTime } from '../format';
import { linkTo } from '../hooks';

export const KeyName = ({ of: { id, name, hint } }: { readonly of: Pick<KeyInfo, 'id' | 'name' | 'hint'> }) => (
  <>
    <a class="name" href={linkTo(`/keys/${id}`)}>
      <bdi>{name || 'Unnamed key'}</bdi>
    </a>
    {hint && <code class="hint">{hint}</code>}
  </>
);

/** Shows the date and the time on two lines, to leave more width for the other columns. */
export function When({ time }: { readonly time?: string }) {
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

/** A rotated key has its successor's name and is still active, so only this tells a list's reader which is the old one. */
export const Expiry = ({ of: { expiresAt, rotatedTo } }: { readonly of: Pick<KeyInfo, 'expiresAt' | 'rotatedTo'> }) => (
  <>
    <When time={expiresAt} />
    {rotatedTo && (
      <>
        <br />
        <small>Rotated</small>
      </>
    )}
  </>
);
