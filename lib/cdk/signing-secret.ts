import { Token } from 'aws-cdk-lib';
import { decodeBase64 } from '../base/decoding';
import { Fault } from '../base/errors';
import { isObject, own, parseJson } from '../base/json';
import type { Settings } from '../config/defaults';
import { parseSigningKey } from '../config/identity-token/signing-key';
import { configError } from '../config/parse';
import type { SecretReference } from '../config/types';

/** Refuses a secret that cannot sign identity tokens, if its value is known at synthesis. */
export function checkSigningSecret({ identityToken }: Settings, environment: Readonly<Record<string, string>>): void {
  const secret = identityToken?.secret;
  if (!secret || !('env' in secret)) return;
  const text = own(environment, secret.env);
  if (text === undefined || [text, secret.field ?? ''].some(isKnownAtDeployTime)) return;
  const bytes = extractBytes(text, secret);
  if (!bytes) {
    throw configError([
      `the secret ${secret.env} of identityToken does not fit its field or encoding; correct the value, or remove that setting`,
    ]);
  }
  try {
    parseSigningKey(bytes, secret.env);
  } catch (error) {
    throw error instanceof Fault ? configError([error.message]) : error;
  }
}

function extractBytes(whole: string, { field, encoding }: SecretReference): Buffer | undefined {
  const object = parseJson(whole.trim());
  const text = field === undefined ? whole : isObject(object) && own(object, field);
  if (typeof text !== 'string') return undefined;
  return encoding ? decodeBase64(text) : Buffer.from(text);
}

/** A CDK token, or a dynamic reference of CloudFormation. */
const isKnownAtDeployTime = (text: string): boolean => Token.isUnresolved(text) || text.includes('{{resolve:');
