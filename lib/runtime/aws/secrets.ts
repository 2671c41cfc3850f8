import { Fault } from '../../base/errors';
import { isObject } from '../../base/json';
import { LookupCache } from '../../base/lookup-cache';
import type { SecretPlace, SecretReference } from '../../config/types';
import type { GatewayRequest } from '../../core/request';
import type { AwsCall } from './call';
import { decodeSecret, type SavedSecret, type SecretValue } from './secret-value';

export const secretName = (place: SecretPlace): string =>
  'env' in place ? place.env : 'parameter' in place ? place.parameter : place.secretsManager;

/** Supplies a secret's text, so that neither AWS nor the environment is read. */
export type SecretSource = (place: SecretPlace) => string;

/** Reads secrets when they are first needed, and again once they are older than `freshMs`. */
export class Secrets {
  private readonly cache: LookupCache<SavedSecret>;

  constructor(
    private readonly aws: AwsCall,
    readonly freshMs: number,
    private readonly source?: SecretSource,
  ) {
    this.cache = new LookupCache(freshMs);
  }

  /** Returns a function that reads one secret. `parse` runs again only when the secret changes. */
  reader<T>(reference: SecretReference, parse: (value: SecretValue) => T): (request: GatewayRequest) => Promise<T> {
    // Fields of one secret share a read.
    const id = JSON.stringify({ ...reference, field: undefined, encoding: undefined });
    let last: { readonly text: string; readonly parsed: T } | undefined;
    return async ({ receivedAt, deadline }) => {
      const saved = await this.cache.get(id, receivedAt, () => this.read(reference, deadline));
      if (last?.text !== saved.text) last = { text: saved.text, parsed: parse(decodeSecret(saved, reference)) };
      return last.parsed;
    };
  }

  private async read(place: SecretPlace, deadline: number): Promise<SavedSecret> {
    const name = secretName(place);
    const [text, binary] = await this.fetch(place, deadline).catch((error: unknown) => {
      throw error instanceof Fault
        ? new Fault(error.reason, `Could not read the secret ${name}: ${error.message}`)
        : error;
    });
    if (typeof text === 'string' && text !== '') return { name, text, isBinary: false };
    if (typeof binary === 'string') return { name, text: binary, isBinary: true };
    throw new Fault('bad_secret', `The secret ${name} is missing or empty; give it a value`);
  }

  private async fetch(place: SecretPlace, deadline: number): Promise<[text: unknown, binary?: unknown]> {
    if (this.source) return [this.source(place)];
    if ('env' in place) return [process.env[place.env]];
    const name = secretName(place);
    const options = { deadline, region: /^arn:[\w-]+:\w+:([a-z0-9-]+):/.exec(name)?.[1] };
    if ('secretsManager' in place) {
      const reply = await this.aws('secretsmanager', 'GetSecretValue', { SecretId: name }, options);
      return [reply.SecretString, reply.SecretBinary];
    }
    const { Parameter } = await this.aws('ssm', 'GetParameter', { Name: name, WithDecryption: true }, options);
    return [isObject(Parameter) ? Parameter.Value : undefined];
  }
}
