import type { Command } from 'commander';
import { collect, parsePairs } from '../flag-values';

export interface FieldOptions {
  readonly owner?: string;
  readonly name?: string;
  readonly description?: string;
  readonly authority?: string[];
  readonly meta?: string[];
  readonly expires?: string;
  readonly allowIp?: string[];
  readonly plan?: string;
}

/** The flags that `create` and `update` share. */
export function withFieldOptions(command: Command): Command {
  return command
    .option('--owner <owner>', "who holds the key; becomes the caller's principal")
    .option('--name <name>', 'a label for people')
    .option('--description <text>', 'a longer note')
    .option('--authority <name>', 'what the key may do (repeats)', collect)
    .option('--meta <name=value>', 'passed on to the backend (repeats)', collect)
    .option('--expires <when>', 'a duration such as 90d, an ISO date, or never')
    .option('--allow-ip <cidr>', 'accept the key from these addresses only (repeats)', collect)
    .option('--plan <name>', "one of the config's plans");
}

export const parseMetadataFlags = (meta: readonly string[] = []): Record<string, string> =>
  Object.fromEntries(parsePairs(meta, '--meta takes name=value, such as --meta tier=gold'));

export const parseExpiryFlag = (expires: string | undefined): string | null | undefined =>
  expires === 'never' ? null : expires;
