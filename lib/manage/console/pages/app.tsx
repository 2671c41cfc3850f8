import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Entrance } from '../sign-in-options';
import { get, type Me, SIGNED_OUT } from './api';
import { Site, useLoading } from './hooks';
import { finishSignIn } from './openid';
import { Loaded } from './parts/layout';
import { clearCredential, credential, takeLinkToken } from './session';
import { Shell } from './shell';
import { SignIn } from './views/sign-in';
import './app.css';

interface Session {
  readonly me?: Me;
  /** Why no one is signed in. */
  readonly problem?: string;
}

async function resumeSession(): Promise<Session & { readonly entrance: Entrance }> {
  const entrance = await get<Entrance>('entrance.json');
  try {
    if (entrance.signIn) await finishSignIn(entrance.signIn);
    return { entrance, me: credential() && (await get<Me>('v1/me')) };
  } catch (error) {
    return { entrance, problem: (error as Error).message };
  }
}

function App() {
  const loading = useLoading('', resumeSession);
  const [session, setSession] = useState<Session>();
  const { me, problem } = session ?? loading.value ?? {};
  useEffect(() => {
    const end = () => me && setSession({ problem: 'Your session has ended. Sign in again.' });
    addEventListener(SIGNED_OUT, end);
    return () => removeEventListener(SIGNED_OUT, end);
  }, [me]);
  function signOut() {
    clearCredential();
    setSession({});
  }

  return (
    <Loaded from={loading}>
      {({ entrance }) => (
        <Site.Provider value={entrance}>
          {me ? (
            <Shell me={me} onSignOut={signOut} />
          ) : (
            <SignIn problem={problem} onCredential={async () => setSession({ me: await get<Me>('v1/me') })} />
          )}
        </Site.Provider>
      )}
    </Loaded>
  );
}

takeLinkToken();
// A link that is pasted into an open tab changes only what follows the #.
addEventListener('hashchange', () => takeLinkToken() && location.reload());
render(<App />, document.getElementById('app') as HTMLElement);
