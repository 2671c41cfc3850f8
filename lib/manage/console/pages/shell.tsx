import { useEffect, useState } from 'preact/hooks';
import type { Me, Query } from './api';
import { Caller, linkTo, Notify, useRoute } from './hooks';
import { Brand, DocsLink, Heading } from './parts/layout';
import { Key } from './views/key';
import { EditKey, NewKey } from './views/key-form';
import { Keys } from './views/keys';
import { Overview } from './views/overview';
import { Owner } from './views/owner';

const TOAST_MS = 8000;

/** The frame around every view of someone who is signed in. */
export function Shell({ me, onSignOut }: { readonly me: Me; readonly onSignOut: () => void }) {
  const { path, query } = useRoute(me.may.read ? '/overview' : '/keys');
  const [toast, setToast] = useState('');
  useEffect(() => {
    const timer = setTimeout(setToast, TOAST_MS, '');
    return () => clearTimeout(timer);
  }, [toast]);
  const tab = (label: string, href: string, isCurrent: boolean) => (
    <a href={linkTo(href)} aria-current={isCurrent ? 'page' : undefined}>
      {label}
    </a>
  );

  return (
    <Caller.Provider value={me}>
      <Notify.Provider value={setToast}>
        <header>
          <div class="bar">
            <Brand />
            <nav aria-label="Main">
              {me.may.read && tab('Overview', '/overview', path === '/overview' || path.startsWith('/owner'))}
              {tab('API keys', '/keys', path.startsWith('/keys'))}
              {!me.may.read && tab('Usage', '/owner', path === '/owner')}
              <DocsLink />
            </nav>
            <bdi class="who muted">{me.principal}</bdi>
            <button type="button" onClick={onSignOut}>
              Sign out
            </button>
          </div>
        </header>
        <main key={linkTo(path, query)}>{renderView(path, query, me)}</main>
        <output class="toast">{toast}</output>
      </Notify.Provider>
    </Caller.Provider>
  );
}

function renderView(path: string, query: Query, { may, owner }: Me) {
  if (!may.read && !may.selfService)
    return <Heading title="No access" lead="You are signed in, but have no rights here. Ask whoever runs this API." />;
  if (path === '/keys') return <Keys query={query} />;
  if (path === '/keys/new') return <NewKey query={query} />;
  // Bookmarks may lead to /owners.
  if (may.read && (path === '/overview' || path === '/owners')) return <Overview />;
  const [, id, edit] = /^\/keys\/(key_\w+)(\/edit)?$/.exec(path) ?? [];
  if (id) return edit ? <EditKey id={id} /> : <Key id={id} />;
  const name = query.name ?? owner;
  if (path === '/owner' && name) return <Owner name={name} />;
  return <Heading title="There is no such page" back={['API keys', linkTo('/keys')]} />;
}
