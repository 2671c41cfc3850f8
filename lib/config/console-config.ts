// The console's settings: their public types, and the checks on them.

import * as z from 'zod/mini';
import { suggestion } from '../base/suggestion';
import { quoted } from '../base/text';
import { isTrustedUrl } from '../base/urls';
import { expandAuthorities, type Roles } from '../core/roles';
import { brandSchema } from './brand-schema';
import { listOf, metadataPaths, type Settings } from './defaults';
import { isDeferred } from './deployment/deferred';
import * as is from './fields';
import { configError } from './parse';
import { describeSchemaProblems } from './problems';
import type { IntrospectionConfig, JwtConfig } from './types';

export const READ = 'keygate:read';
export const WRITE = 'keygate:write';
export const DEFAULT_MAX_KEYS = 10;

export interface SignInConfig {
  /** A `jwt` or `introspection` authenticator of the Keygate. */
  readonly authenticator: string;
  /** The id of a public OAuth client that uses PKCE and has the console's URL as a redirect URI. */
  readonly clientId: string;
  /** @default 'openid' */
  readonly scope?: string;
  /**
   * More parameters for the authorization request, such as Auth0's `audience`.
   * @default - none
   */
  readonly parameters?: Readonly<Record<string, string>>;
  /** @default - the authenticator's first issuer, or the origin of its introspection URL */
  readonly issuer?: string;
}

export interface SelfServiceConfig {
  /** A `jwt` or `introspection` authenticator. Everyone whom it identifies is a customer. */
  readonly authenticator: string;
  /**
   * `principal` or `metadata.<name>`: the owner that a customer acts for.
   * @default - the Keygate's `owners.ownerFrom`, or else 'principal'
   */
  readonly ownerFrom?: string;
  /**
   * The authorities that a customer may put on a key.
   * @default - none
   */
  readonly authorities?: readonly string[];
  /**
   * How many active keys a customer may have.
   * @default 10
   */
  readonly maxKeys?: number;
  /**
   * The longest that a customer's key may last, such as `90d`. It is also a new key's default lifetime.
   * @default - keys need not expire
   */
  readonly maxLifetime?: string;
}

/** The name, colour and links that the console shows in place of Keygate's. Anyone can see them before signing in. */
export interface BrandConfig {
  /** @default 'Keygate' */
  readonly name?: string;
  /**
   * The accent colour in hex, such as `#0a7d55`. Text uses a shade of it that has enough contrast.
   * @default - indigo
   */
  readonly color?: string;
  /**
   * A URL of your API that answers `GET`. A new key comes with a `curl` line that calls it.
   * @default - no such line
   */
  readonly apiUrl?: string;
  /**
   * Your API's documentation.
   * @default - no link
   */
  readonly docsUrl?: string;
}

export interface ConsoleConfig {
  /**
   * Shows your own name, colour and links.
   * @default - Keygate's name and colour
   * @example
   * ```ts
   * new KeygateConsole(stack, 'Console', { keygate: auth, brand: { name: 'Shop', color: '#0a7d55' } });
   * ```
   */
  readonly brand?: BrandConfig;
  /**
   * Lets people sign in through your OpenID provider.
   * @default - people sign in by pasting a key
   * @example
   * ```ts
   * new KeygateConsole(stack, 'Console', { keygate: auth, signIn: { authenticator: 'user', clientId: 'console' } });
   * ```
   */
  readonly signIn?: SignInConfig;
  /**
   * Lets customers manage their own keys. The Keygate must have `owners`.
   * @default - the console is for staff alone
   * @example
   * ```ts
   * new KeygateConsole(stack, 'Console', {
   *   keygate: auth,
   *   signIn: { authenticator: 'user', clientId: 'console' },
   *   selfService: { authenticator: 'user', authorities: ['orders:read'], maxLifetime: '1y' },
   * });
   * ```
   */
  readonly selfService?: SelfServiceConfig;
  /**
   * Keeps `scope`, `scopes` and `scp` from making anyone staff, even where `authoritiesFrom` names them. Your API still
   * reads them.
   * @default - they count where `authoritiesFrom` names them, and synthesis warns of that
   */
  readonly ignoreScopes?: boolean;
}

/** The roles that grant a `keygate:` authority, directly or through others. */
export const findStaffRoles = (roles: Roles): string[] =>
  Object.keys(roles).filter((role) => [...expandAuthorities(roles, [role])].some((name) => isStaffAuthority(name, [])));

export const isStaffAuthority = (name: string, staffRoles: readonly string[]): boolean =>
  name.startsWith('keygate:') || staffRoles.includes(name);

export function parseConsoleConfig(input: unknown, settings: Settings): ConsoleConfig {
  const schema = is.fields({
    signIn: z.optional(
      is.fields({
        authenticator: is.text,
        clientId: is.text,
        scope: z.optional(is.text),
        parameters: z.optional(is.mapOf(is.text, is.text)),
        issuer: z.optional(is.url),
      }),
    ),
    selfService: z.optional(
      is.fields({
        authenticator: is.text,
        ownerFrom: z.optional(is.identitySource),
        authorities: z.optional(is.list(is.text)),
        maxKeys: z.optional(is.wholeNumber(1, 100)),
        maxLifetime: z.optional(
          is.text.check(
            z.regex(/^[1-9]\d{0,3}[mhdw]$|^[1-9]\d?y$|^[1-9]\d{0,8}s$/, 'must be a duration, such as 90d or 1y'),
          ),
        ),
      }),
    ),
    ignoreScopes: z.optional(is.flag),
    brand: z.optional(brandSchema()),
  }) satisfies z.ZodMiniType<ConsoleConfig>;
  const { data, error } = schema.safeParse(input);
  const problems = data ? [...findConsoleProblems(data, settings)] : describeSchemaProblems(error, 'KeygateConsole');
  if (!data || problems.length > 0) throw configError(problems);
  return data;
}

export function findSignInIssuer({ issuer, authenticator }: SignInConfig, { authenticators }: Settings): string {
  const config = authenticators[authenticator] as JwtConfig | IntrospectionConfig;
  if (issuer) return issuer;
  if (config.type === 'jwt') return listOf(config.issuer)[0] as string;
  return URL.canParse(config.url) ? new URL(config.url).origin : config.url;
}

function* findConsoleProblems(config: ConsoleConfig, settings: Settings): Iterable<string> {
  const tokens = new Map(
    Object.entries(settings.authenticators).flatMap(([name, one]) =>
      one.type === 'jwt' || one.type === 'introspection' ? [[name, one]] : [],
    ),
  );
  for (const part of ['signIn', 'selfService'] as const) {
    const name = config[part]?.authenticator;
    if (name === undefined || tokens.has(name)) continue;
    const remedy = tokens.size > 0 ? suggestion(name, [...tokens.keys()]) : 'add one to the Keygate';
    yield `${part}.authenticator ${quoted(name)} is no jwt or introspection authenticator; ${remedy}`;
  }
  const { signIn, selfService } = config;
  const issuer = signIn && tokens.has(signIn.authenticator) && findSignInIssuer(signIn, settings);
  if (issuer && !isDeferred(issuer) && !isTrustedUrl(issuer))
    yield 'signIn needs an OpenID provider; set signIn.issuer to its https URL';
  if (!selfService) return;

  if (!settings.owners)
    yield 'selfService needs owners, or more keys would buy more quota; add owners: {} to the Keygate';
  const staffRoles = findStaffRoles(settings.roles);
  for (const name of selfService.authorities?.filter((one) => isStaffAuthority(one, staffRoles)) ?? []) {
    yield `selfService.authorities has ${quoted(name)}, which would make customers staff; remove it`;
  }
  const [, field] = /^metadata\.(.+)/.exec(selfService.ownerFrom ?? '') ?? [];
  const token = tokens.get(selfService.authenticator);
  if (field && token && !metadataPaths(token).some(([name]) => name === field)) {
    yield `selfService.ownerFrom reads the metadata ${quoted(field)}; add it to the authenticator's metadataFrom`;
  }
}
