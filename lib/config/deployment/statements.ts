// The IAM statements that a config needs beyond the table. The construct and `keygate package` both take them from here.
import { type Settings, sourcesOf } from '../defaults';
import type { AuthenticatorConfig, SecretReference } from '../types';
import { NOTICE_SOURCE } from './names';

/** A statement that allows. */
export interface Statement {
  readonly actions: readonly string[];
  readonly resources: readonly string[];
  /** Values by key, by operator, as in a policy's `Condition`. */
  readonly conditions?: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>;
}

/** Where the function is deployed. */
export interface Environment {
  readonly partition: string;
  readonly region: string;
  readonly account: string;
  /** For a name that is known only at deploy time: whether it will be an ARN. Undefined for any other name. */
  readonly classifyDeferred?: (name: string) => 'arn' | 'name' | undefined;
}

export type SecretSettings = Pick<Settings, 'authenticators' | 'identityToken'>;

/** Secrets Manager ends a secret's ARN in six random characters. */
const ANY_SUFFIX = '-??????';

export const listSecrets = ({ authenticators, identityToken }: SecretSettings): SecretReference[] =>
  Object.values(authenticators)
    .flatMap(listAuthenticatorSecrets)
    .concat(identityToken?.secret ?? []);

/** Allows reading exactly the secrets that these parts of the config name. */
export function buildSecretStatements(settings: SecretSettings, environment: Environment): Statement[] {
  return listSecrets(settings).flatMap((secret) => {
    if ('secretsManager' in secret) {
      return {
        actions: ['secretsmanager:GetSecretValue'],
        resources: buildSecretArns(secret.secretsManager, environment),
      };
    }
    return 'parameter' in secret
      ? { actions: ['ssm:GetParameter'], resources: buildParameterArns(secret.parameter, environment) }
      : [];
  });
}

/** Allows putting Keygate's notices, and no other events, on the default bus. */
export const allowNotices = (environment: Environment): Statement => ({
  actions: ['events:PutEvents'],
  resources: [buildArn('events', 'event-bus/default', environment)],
  conditions: { 'ForAllValues:StringEquals': { 'events:source': [NOTICE_SOURCE] } },
});

/** For whatever counts requests. Notices of keys that end come from a function of their own. */
export const buildNoticeStatements = ({ notices }: Pick<Settings, 'notices'>, environment: Environment): Statement[] =>
  (notices?.at ?? notices?.creditsBelow) ? [allowNotices(environment)] : [];

function listAuthenticatorSecrets(config: AuthenticatorConfig): SecretReference[] {
  if (config.type === 'introspection') return [config.clientSecret];
  if (config.type === 'jwt') return config.secret ? [config.secret] : [];
  return sourcesOf(config).flatMap((source) => (source.type === 'secret' ? source.from : []));
}

function buildSecretArns(id: string, environment: Environment): string[] {
  // Allow both forms: a complete ARN looks just like a partial one whose name ends like "jwt-secret".
  if (id.startsWith('arn:')) return [id, id + ANY_SUFFIX];
  if (environment.classifyDeferred?.(id) === 'arn') return [id];
  return [buildArn('secretsmanager', `secret:${id}${ANY_SUFFIX}`, environment)];
}

function buildParameterArns(id: string, environment: Environment): string[] {
  if (id.startsWith('arn:')) return [id];
  const base = buildArn('ssm', 'parameter', environment);
  const isDeferred = environment.classifyDeferred?.(id) !== undefined;
  // A version or label after the name is no part of the ARN.
  const name = isDeferred ? id : id.replace(/:.*/, '');
  if (name.startsWith('/')) return [base + name];
  // A name that is known only at deploy time may or may not start with a slash.
  return isDeferred ? [base + name, `${base}/${name}`] : [`${base}/${name}`];
}

const buildArn = (service: string, resource: string, { partition, region, account }: Environment): string =>
  `arn:${partition}:${service}:${region}:${account}:${resource}`;
