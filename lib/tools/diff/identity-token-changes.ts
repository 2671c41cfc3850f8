import type { Settings } from '../../config/defaults';
import { type IdentityTokenSettings, readTokenSettings } from '../../config/identity-token/settings';
import type { SettingChange } from './changes';
import { canonicalJson, compareFields, type Fields, fixed } from './fields';

/** Every change is `other`: the gateway lets the same callers in, but Keygate cannot tell which backends now trust them. */
export function identityTokenChanges(before: Settings, after: Settings): SettingChange[] {
  const [old, next] = [readTokenSettings(before), readTokenSettings(after)];
  if (old && next) return compareFields(buildFields(old), buildFields(next), 'identityToken.');
  return old || next
    ? [{ setting: 'identityToken', change: 'other', before: describe(old), after: describe(next) }]
    : [];
}

const buildFields = ({ secret, audience, issuer, header }: IdentityTokenSettings): Fields => ({
  secret: fixed(secret),
  audience: fixed(audience),
  issuer: fixed(issuer),
  header: fixed(header.toLowerCase()),
});

const describe = (token: IdentityTokenSettings | undefined): string =>
  token
    ? `a token in ${token.header}, from ${token.issuer} for ${token.audience}, signed with ${canonicalJson(token.secret)}`
    : 'none';
