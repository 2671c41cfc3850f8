// The schema of the console's `brand`. It is kept apart from the public types, which must not refer to zod, since users
// do not install it.

import * as z from 'zod/mini';
import * as is from './fields';

function isWebUrl(text: string): boolean {
  if (!/^https?:\/\/[^\s\p{Cc}]+$/iu.test(text) || !URL.canParse(text)) return false;
  const { username, password } = new URL(text);
  return !username && !password;
}

export function brandSchema() {
  const link = is.satisfying(isWebUrl, 'must be an http or https URL with no space or password in it');
  return is.fields({
    name: z.optional(
      is.satisfying(
        (name) => name.trim() !== '' && /^[^\p{Cc}\p{Cs}]{1,60}$/u.test(name),
        'must be one line of 1 to 60 characters',
      ),
    ),
    color: z.optional(
      is.satisfying((color) => /^#([\da-f]{3}){1,2}$/i.test(color), 'must be a colour in hex, such as "#0a7d55"'),
    ),
    apiUrl: z.optional(link),
    docsUrl: z.optional(link),
  });
}
