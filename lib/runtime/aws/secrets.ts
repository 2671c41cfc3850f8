import { Fault } from '../../base/errors';
import { isObject } from '../../base/json';
import { LookupCache } from '../../base/lookup-cache';
import type { SecretReference } from '../../config/types';
import type { GatewayRequest } from '../../core/request';
import type { AwsCall } from './call';

export const secretName = (reference: SecretReference): string => Object.values(reference).join();

/** Reads secrets when they are first needed, and again once they are older than the memory cache allows. */
export class Secrets {
  private readonly cache: LookupCache<string>;

  constructor(
    private readonly aws: AwsCall,
    freshMs: number,
  ) {
    this.cache = new LookupCache(freshMs);
  }

  /** A reader for one secret. `parse` runs again only when the secret's text changes. */
  reader<T>(reference: SecretReference, parse: (text: string) => T): (request: GatewayRequest) => Promise<T> {
    const id = JSON.stringify(reference);
    let last: { readonly text: string; readonly parsed: T } | undefined;
    return async ({ receivedAt, deadline }) => {
      const text = await this.cache.get(id, receivedAt, () => this.read(reference, deadline));
      if (last?.text !== text) last = { text, parsed: parse(text) };
      return last.parsed;
    };
  }

  private async read(reference: SecretReference, deadline: number): Promise<string> {
    const name = secretName(reference);
    const value = await this.fetch(reference, deadline).catch((error: unknown) => {
      throw error instanceof Fault
        ? new Fault(error.reason, `Could not read the secret ${name}: ${error.message}`)
        : error;
    });
    if (typeof value === 'string' && value !== '') return value;
    throw new Fault('bad_secret', `The secret ${name} is missing, empty or binary; store it as text`);
  }

  private async fetch(reference: SecretReference, deadline: number): Promise<unknown> {
    if ('env' in reference) return process.env[reference.env];
    const name = secretName(reference);
    const options = { deadline, region: /^arn:[\w-]+:\w+:([a-z0-9-]+):/.exec(name)?.[1] };
    if ('secretsManager' in reference) {
      return (await this.aws('secretsmanager', 'GetSecretValue', { SecretId: name }, options)).SecretString;
    }
    const { Parameter } = await this.aws('ssm', 'GetParameter', { Name: name, WithDecryption: true }, options);
    return isObject(Parameter) ? Parameter.Value : undefined;
  }
}
