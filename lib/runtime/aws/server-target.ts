// Finds the region and credentials outside Lambda, where they may not be in the environment and may expire.

import { byDeadline } from '../../base/deadline';
import { describeSafely, Fault, KeygateError } from '../../base/errors';
import { isObject } from '../../base/json';
import { credentialsFromEnvironment, type TargetFinder } from './call';
import { regionFromEnvironment } from './endpoint';
import type { Credentials } from './sign';

export interface ExpiringCredentials extends Credentials {
  readonly expiration?: Date;
}

export type CredentialSource = ExpiringCredentials | (() => ExpiringCredentials | Promise<ExpiringCredentials>);

/** This long before the credentials expire, new ones are fetched in the background. */
const RENEW_AHEAD_MS = 300_000;
/** Credentials with less time left are not used, since they could expire during a call. */
const MIN_LIFE_MS = 5000;
/** The least time between two background renewals, and the wait before a provider that hangs is asked again. */
const PAUSE_MS = 10_000;

export function serverTarget(source?: CredentialSource): TargetFinder {
  if (source !== undefined && typeof source !== 'function' && !areCredentials(source)) {
    throw new KeygateError(
      'invalid_config',
      'credentials must have accessKeyId and secretAccessKey, or be a function that gives them',
    );
  }
  const renewing = new RenewingCredentials(typeof source === 'function' ? source : loadSdkCredentials);
  let region: string | undefined;
  return async (_service, deadline) => {
    const inTime = <T>(work: Promise<T>) =>
      byDeadline(work, deadline, () => new Fault('timeout', 'AWS credentials did not come in time'));
    region ??= regionFromEnvironment() ?? (await inTime(loadSdkRegion()));
    const fixed = typeof source === 'function' ? undefined : (source ?? credentialsFromEnvironment());
    return { region, credentials: fixed ?? renewing.current() ?? (await inTime(renewing.renew())) };
  };
}

class RenewingCredentials {
  private cached?: { readonly credentials: Credentials; readonly renewAt: number; readonly endsAt: number };
  private inFlight?: Promise<Credentials>;
  private askedAt = -Infinity;

  constructor(private readonly provider: () => unknown) {}

  current(): Credentials | undefined {
    const now = Date.now();
    if (!this.cached || now > this.cached.endsAt - MIN_LIFE_MS) return undefined;
    // Ignore a failure for now. Requests get the error once the old credentials expire.
    if (now >= this.cached.renewAt && now - this.askedAt >= PAUSE_MS) this.renew().catch(() => {});
    return this.cached.credentials;
  }

  renew(): Promise<Credentials> {
    if (this.inFlight && Date.now() - this.askedAt < PAUSE_MS) return this.inFlight;
    this.askedAt = Date.now();
    this.inFlight = this.fetch().finally(() => {
      this.inFlight = undefined;
    });
    return this.inFlight;
  }

  private async fetch(): Promise<Credentials> {
    const credentials = await (async () => this.provider())().catch((error: unknown) => {
      throw new Fault(
        'misconfigured',
        `No AWS credentials could be had (${describeSafely(error)}); give this process a role, sign in, or pass credentials`,
      );
    });
    if (!areCredentials(credentials))
      throw new Fault('misconfigured', 'The credentials option gave no accessKeyId and secretAccessKey');
    const endsAt = credentials.expiration ? Number(new Date(credentials.expiration)) : Infinity;
    this.cached = {
      credentials,
      endsAt,
      renewAt: endsAt === Infinity ? Date.now() + RENEW_AHEAD_MS : endsAt - RENEW_AHEAD_MS,
    };
    return credentials;
  }
}

const areCredentials = (value: unknown): value is ExpiringCredentials =>
  isObject(value) && typeof value.accessKeyId === 'string' && typeof value.secretAccessKey === 'string';

/** Builds a new provider chain each time, since an old one would return its cached credentials. */
const loadSdkCredentials = async () =>
  (await import('@aws-sdk/credential-provider-node')).defaultProvider({ ignoreCache: true })();

async function loadSdkRegion(): Promise<string> {
  const { loadConfig, NODE_REGION_CONFIG_OPTIONS, NODE_REGION_CONFIG_FILE_OPTIONS } = await import(
    '@smithy/core/config'
  );
  return loadConfig(NODE_REGION_CONFIG_OPTIONS, NODE_REGION_CONFIG_FILE_OPTIONS)().catch(() => {
    throw new Fault('misconfigured', "No AWS region is set; set AWS_REGION to the table's");
  });
}
