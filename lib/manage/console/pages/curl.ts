import { shellWord } from '../../../base/shell';
import type { SignInOptions } from '../sign-in-options';
import { keyHeaders } from './session';

/** Builds a curl command, quoted for a POSIX shell, that sends the key where the API looks for it. */
export function curlLine(
  apiUrl: string,
  place: NonNullable<SignInOptions['key']>,
  { key, secret }: { readonly key: string; readonly secret?: string },
): string {
  const headers = Object.entries(keyHeaders(place, key, secret)).flatMap((header) => ['-H', header.join(': ')]);
  const { href } = new URL(apiUrl);
  // curl takes brackets and braces for ranges of URLs.
  const options = /[[\]{}]/.test(href) ? ['--globoff'] : [];
  return ['curl', ...options, ...headers, href].map(shellWord).join(' ');
}
