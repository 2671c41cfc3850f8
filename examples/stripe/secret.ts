import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';

export const API_KEY_SECRET = 'stripe/api-key';
export const WEBHOOK_SECRET = 'stripe/webhook-secret';
/** Under this path, Parameter Store passes a read on to Secrets Manager. */
export const SECRETS_PATH = '/aws/reference/secretsmanager/';

/** Anyone can call the webhook, so a call must not cost a read. A rotated secret is in use after this long. */
const CACHE_MS = 5 * 60_000;

const client = new SSMClient();
const cache = new Map<string, { readonly value: string; readonly readAt: number }>();

export async function readSecret(name: string): Promise<string> {
  const cached = cache.get(name);
  if (cached && Date.now() - cached.readAt < CACHE_MS) return cached.value;
  const cannotRead = (why: string) => new Error(`Cannot read ${name} (${why}); store it in Secrets Manager as text`);
  const { Parameter } = await client
    .send(new GetParameterCommand({ Name: SECRETS_PATH + name, WithDecryption: true }))
    .catch((error: Error) => {
      // Not the message: a parser's would quote the secret.
      throw cannotRead(error.name);
    });
  const value = Parameter?.Value?.trim();
  if (!value) throw cannotRead('empty');
  cache.set(name, { value, readAt: Date.now() });
  return value;
}
