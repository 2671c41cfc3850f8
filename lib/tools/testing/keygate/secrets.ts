import { Fault, invalidInput } from '../../../base/errors';
import { isTextMap, own } from '../../../base/json';
import { quoted } from '../../../base/text';
import { type SecretSource, secretName } from '../../../runtime/aws/secrets';
import type { CdkTokens } from './cdk-tokens';

/**
 * Serves the secrets that the test passed. As in a deployment, an `env` secret can also come from the construct's
 * `environment` or from the process's.
 */
export function testSecrets(secrets: unknown = {}, environment: unknown, tokens: CdkTokens): SecretSource {
  if (!isTextMap(secrets))
    throw invalidInput("secrets must map each secret's name to its text; JSON.stringify an object");
  const readVariable = (name: string) => {
    const deployed = isTextMap(environment) ? own(environment, name) : undefined;
    return deployed === undefined || isKnownAtDeployTime(deployed) ? process.env[name] : deployed;
  };
  return (place) => {
    const name = tokens.restore(secretName(place));
    const text = own(secrets, name) ?? ('env' in place ? readVariable(name) : undefined);
    if (text !== undefined) return text;
    throw new Fault(
      'misconfigured',
      `the test has no value for it; pass startKeygate(config, { secrets: { ${quoted(name)}: '…' } })`,
    );
  };
}

/** A CDK token, or a dynamic reference of CloudFormation. */
const isKnownAtDeployTime = (text: string): boolean => text.includes('${Token[') || text.includes('{{resolve:');
