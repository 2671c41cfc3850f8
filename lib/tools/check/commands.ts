// Formats the AWS CLI commands that `keygate check` suggests.
import { shellWord } from '../../base/shell';
import type { AwsOptions } from '../cli/aws-session';

/** A flag's value. A string is quoted for the shell. `shell` is not, so it must never contain unquoted outside text. */
export type Word = string | { readonly shell: string };

export interface AwsCommand {
  /** Such as `apigateway update-method`. */
  readonly action: string;
  /** `true` is a flag with no value. */
  readonly flags: Readonly<Record<string, Word | true | undefined>>;
}

/** Formats the command for a POSIX shell, with the region, profile and endpoint that the check itself used. */
export function formatCommand({ action, flags }: AwsCommand, { region, profile, endpointUrl }: AwsOptions): string {
  const words = Object.entries({
    ...flags,
    region: flags.region ?? region,
    profile,
    'endpoint-url': endpointUrl,
  }).flatMap(([name, value]: [string, Word | true | undefined]) => {
    if (value === undefined) return [];
    if (value === true) return `--${name}`;
    if (typeof value !== 'string') return `--${name} ${value.shell}`;
    // A stage's name may start with a dash, and would be taken for a flag.
    return `--${name}${value.startsWith('-') ? '=' : ' '}${shellWord(value)}`;
  });
  return ['aws', action, ...words].join(' ');
}
