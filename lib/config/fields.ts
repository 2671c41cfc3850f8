// The kinds of value that the config is made of, each with the message for a bad one.

import * as z from 'zod/mini';
import { parseName } from '../base/distinguished-name';
import { suggestion } from '../base/suggestion';
import { QUOTABLE, quoted } from '../base/text';
import { isTrustedUrl } from '../base/urls';
import { isPrincipal, MAX_PRINCIPAL_LENGTH } from '../core/identity';
import { isDeferred } from './deployment/deferred';
import { PLAN_NAME } from './types';

const HTTP_TOKEN = /^[\w!#$%&*+.^`|~-]{1,128}$/;

export function fields<Shape extends z.core.$ZodLooseShape>(shape: Shape) {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => `has an unknown field ${quoted(key)}; ${suggestion(key, known)}`).join(' It also ')
        : `must be an object with ${known.join(', ')}`,
  });
}

/** An optional field, with the text that editors show for it. */
export function optional<T extends z.ZodMiniType>(schema: T, description: string) {
  const field = z.optional(schema);
  // zod's `describe` would build the field a second time, so register the description directly.
  z.globalRegistry.add(field, { description });
  return field;
}

export const choice = <const T extends readonly [string, ...string[]]>(options: T) =>
  z.enum(options, {
    error: ({ input }) => `cannot be ${quoted(input)}; ${suggestion(String(input), options)}`,
  });

export const list = <T extends z.ZodMiniType>(item: T) => z.array(item, 'must be a list, in [ ]');

export const filledList = <T extends z.ZodMiniType>(item: T) =>
  list(item).check(z.minLength(1, 'must not be empty; list at least one, or leave the field out'));

export const oneOrMany = <T extends z.ZodMiniType>(item: T) =>
  z.union([item, filledList(item)], 'must be a text or a list of texts');

export const mapOf = <T extends z.ZodMiniType>(key: z.ZodMiniString<string>, value: T) =>
  z.record(key, value, 'must be an object, in { }');

export function wholeNumber(least: number, most: number) {
  const message = `must be a whole number from ${least} to ${most}`;
  return z.int(message).check(z.gte(least, message), z.lte(most, message));
}

export const seconds = (most: number) => {
  const message = `must be a number of seconds from 0 to ${most}`;
  return z.number(message).check(z.gte(0, message), z.lte(most, message));
};

const matching = (pattern: RegExp, message: string) => z.string(message).check(z.regex(pattern, message));

/** A string that must pass `test`. One that is known only at deploy time passes here, and is checked when used. */
export const satisfying = (test: (value: string) => boolean, message: string) =>
  z.string(message).check(z.refine((value) => isDeferred(value) || test(value), message));

export const flag = z.boolean('must be true or false');
export const anyText = z.string('must be a text, in quotes');
export const text = anyText.check(
  z.minLength(1, 'must not be empty'),
  z.maxLength(2048, 'must be at most 2048 characters long'),
);
export const label = matching(/^[A-Za-z][\w.-]{0,63}$/, 'must be a letter, then up to 63 letters, digits, _ . or -');
export const planName = matching(PLAN_NAME, 'must be up to 64 letters, digits, _ . or -');
export const headerName = matching(HTTP_TOKEN, 'must be a header name, such as "x-api-key"');
export const headerValue = matching(/^[ -~]{0,2048}$/, 'must be one line of up to 2048 ASCII characters');
export const scheme = matching(HTTP_TOKEN, 'must be one word, such as "Bearer"');
export const cookieName = matching(HTTP_TOKEN, 'must be a cookie\'s name, such as "session"');
export const queryName = matching(/^[\w.-]{1,128}$/, 'must be a query parameter\'s name, such as "api_key"');
export const principal = satisfying(isPrincipal, `must be one line of 1 to ${MAX_PRINCIPAL_LENGTH} characters`);
export const url = satisfying(isTrustedUrl, 'must be an https URL (or http on loopback) with no password in it');
export const quotableUrl = satisfying(
  (value) => isTrustedUrl(value) && /^https?:\/\/[^#]{1,1024}$/.test(value) && QUOTABLE.test(value),
  'must be an https URL (or http on loopback) in ASCII, with no password, fragment, space, quote or backslash',
);
export const scope = matching(QUOTABLE, 'must be one word of ASCII, with no quote or backslash');
export const plainPath = matching(
  /^(?=\/)(?:\/[\w~-][\w.~-]*)*\/?$/,
  'must be a plain path with no wildcard, such as "/mcp"',
);
export const keyHash = matching(/^[0-9a-fA-F]{64}$/, 'must be the 64 hex digits that `keygate keys hash` prints');
export const fingerprint = matching(
  /^([0-9a-fA-F]{2}:?){32}$/,
  'must be the 64 hex digits that `openssl x509 -fingerprint -sha256` prints',
);
export const distinguishedName = satisfying(
  (value) => value.length <= 2048 && parseName(value) !== undefined,
  'must be a name such as "CN=billing, O=Acme"; write a comma in a value as \\,',
);
export const origin = satisfying(
  (value) => /^(\*|[a-z][a-z0-9+.-]*:\/\/[\w.:[\]-]+)$/i.test(value),
  'must be "*" or an origin with no path, such as "https://app.example.com"',
);
export const duration = matching(/^[1-9]\d{0,3}[smhdwy]$/, 'must be a duration, such as "14d" or "36h"');
export const identitySource = matching(/^(principal|metadata\..+)$/, 'must be "principal" or "metadata.<name>"');

export function secret() {
  const name = satisfying(
    (value) => /^[\w/+=.@:-]{1,2048}$/.test(value),
    'must be the name or ARN of one secret, with no wildcard',
  );
  const howSaved = {
    field: optional(text, 'For a secret that is a JSON object: the value to take.'),
    encoding: optional(choice(['base64']), 'For a binary secret.'),
  };
  return z.union(
    [
      fields({ secretsManager: name, ...howSaved }),
      fields({ parameter: name, ...howSaved }),
      fields({ env: matching(/^[A-Za-z_]\w*$/, "must be an environment variable's name"), ...howSaved }),
    ],
    'must say where the secret is kept, never the secret itself: { secretsManager: name }, { parameter: name } or { env: NAME }',
  );
}
