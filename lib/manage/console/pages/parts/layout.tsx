import type { ComponentChildren } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { type Loading, linkTo, useBrandName, useSite } from '../hooks';

interface HeadingProps {
  readonly title: string;
  readonly status?: string;
  readonly back?: readonly [label: string, href: string];
  readonly lead?: ComponentChildren;
  /** The view's actions. */
  readonly children?: ComponentChildren;
}

/** A view's heading. It takes the focus, so that a keyboard and a screen reader start each view from its top. */
export function Heading({ title, status, back, lead, children }: HeadingProps) {
  const heading = useRef<HTMLHeadingElement>(null);
  const brandName = useBrandName();
  useEffect(() => heading.current?.focus({ preventScroll: true }), []);
  useEffect(() => {
    document.title = `${title} · ${brandName}`;
  }, [title]);
  return (
    <div class="heading">
      <div>
        {back && (
          <a class="back" href={back[1]}>
            ← {back[0]}
          </a>
        )}
        <div class="title">
          <h1 ref={heading} tabIndex={-1}>
            <bdi>{title}</bdi>
          </h1>
          {status && <Status status={status} />}
        </div>
        {lead && <p class="muted">{lead}</p>}
      </div>
      <div class="actions">{children}</div>
    </div>
  );
}

export const Brand = () => (
  <span class="brand">
    <img src="icon.svg" alt="" width="26" height="26" />
    <bdi>{useBrandName()}</bdi>
  </span>
);

/** Opens in a new tab, so that a new key on the page is not lost. */
export function DocsLink() {
  const url = useSite().brand?.docsUrl;
  return url ? (
    <a href={url} target="_blank" rel="noreferrer">
      API docs
    </a>
  ) : null;
}

const REFUSAL_LABELS: Readonly<Record<string, string>> = {
  owner_suspended: 'suspended',
  no_credits: 'No credits',
  rate_limited: 'Limit reached',
};

/** `status` is that of a key or an owner, or the reason that an owner is refused. */
export function Status({ status }: { readonly status: string }) {
  const label = REFUSAL_LABELS[status];
  return <span class={`status ${label ? 'refused' : status}`}>{label ?? status}</span>;
}

export const OwnerLink = ({ owner }: { readonly owner: string }) => (
  <a href={linkTo('/owner', { name: owner })}>
    <bdi>{owner}</bdi>
  </a>
);

export const Tags = ({ names }: { readonly names: readonly string[] }) =>
  names.length === 0 ? (
    <span class="muted">None</span>
  ) : (
    <span class="tags">
      {names.map((name) => (
        <code key={name}>{name}</code>
      ))}
    </span>
  );

export const Card = ({ title, children }: { readonly title: string; readonly children: ComponentChildren }) => (
  <section class="card">
    <h2>{title}</h2>
    {children}
  </section>
);

export const Empty = ({ title, children }: { readonly title: string; readonly children?: ComponentChildren }) => (
  <div class="empty">
    <strong>{title}</strong>
    <p class="muted">{children}</p>
  </div>
);

export const Problem = ({ children }: { readonly children: ComponentChildren }) => (
  <div class="problem" role="alert">
    {children}
  </div>
);

export const Warning = ({ children }: { readonly children: ComponentChildren }) => (
  <div class="problem warning" role="alert">
    {children}
  </div>
);

/** Shows the loading or error state of a fetch, and its children once the value is there. */
export function Loaded<T>({
  from,
  children,
}: {
  readonly from: Loading<T>;
  readonly children: (value: T) => ComponentChildren;
}) {
  if (from.value) return <>{children(from.value)}</>;
  if (!from.error)
    return (
      <div class="loading" role="status">
        Loading…
      </div>
    );
  return (
    <Problem>
      <span>{from.error}</span>
      <button type="button" onClick={() => from.replace()}>
        Try again
      </button>
    </Problem>
  );
}
