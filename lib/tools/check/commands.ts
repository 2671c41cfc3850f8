import { shellWord } from '../../base/shell';
import type { AwsOptions } from '../cli/aws-session';

/** A text, which is quoted, or a piece of shell that this program wrote itself. */
export type Word = string | { readonly shell: string };

export interface AwsCommand {
  /** Such as `apigateway update-method`. */
  readonly action: string;
  /** `true` is a flag with no value. */
  readonly flags: Readonly<Record<string, Word | true | undefined>>;
}

/** For a POSIX shell, with the account and region that were read. */
export function commandLine({ action, flags }: AwsCommand, { region, profile, endpointUrl }: AwsOptions): string {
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
