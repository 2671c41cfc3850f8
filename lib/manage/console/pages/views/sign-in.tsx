import { useSite } from '../hooks';
import { beginSignIn } from '../openid';
import { Form, Input, type Values } from '../parts/form';
import { Brand, DocsLink, Heading, Problem } from '../parts/layout';
import { keyHeaders, saveCredential } from '../session';

interface Props {
  readonly problem?: string;
  /** Tries the credential that was just saved. */
  readonly onCredential: () => Promise<void>;
}

export function SignIn({ problem, onCredential }: Props) {
  const { isLocal, signIn, key, brand } = useSite();
  async function withKey({ text }: Values) {
    const [pasted, secret] = [text('key').trim(), text('secret').trim()];
    if (!key || !/^[!-~]+$/.test(pasted + secret)) throw new Error('A key has no spaces or accents. Copy it again.');
    saveCredential(keyHeaders(key, pasted, secret));
    await onCredential();
  }
  return (
    <main class="sign-in card">
      <Brand />
      <Heading
        title="Sign in"
        lead={isLocal ? 'Open the link that the keygate command printed.' : 'Manage API keys and see their usage.'}
      />
      {problem && <Problem>{problem}</Problem>}
      {signIn && <Form verb="Sign in with your account" onSubmit={() => beginSignIn(signIn)} />}
      {key && (
        <details open={!signIn}>
          <summary hidden={!signIn}>Staff: use a key</summary>
          <Form verb="Sign in with the key" onSubmit={withKey}>
            <Input
              label="Staff key"
              name="key"
              type="password"
              required
              hint="One with the authority keygate:read or keygate:write."
            />
            {key.secretHeader && <Input label="Its secret, if it has one" name="secret" type="password" />}
          </Form>
        </details>
      )}
      {!isLocal && !signIn && !key && (
        <Problem>This console has no way to sign in. Give it signIn, or give its Keygate keys.</Problem>
      )}
      {brand?.docsUrl && (
        <p>
          <DocsLink />
        </p>
      )}
    </main>
  );
}
