import type { Command } from 'commander';
import type { Settings } from '../../config/defaults';
import { withDefaults } from '../../config/defaults';
import type { KeygateConfig } from '../../config/types';
import type { ConfigSource } from '../source/config-source';
import { readSource } from '../source/config-source';
import { DeployValues } from '../source/deploy-values';
import { usageError } from './failure';
import { collect } from './keys/options';

export interface ConfigOptions {
  readonly config?: string;
  readonly construct?: string;
  readonly value?: readonly string[];
}

export const withAssemblyOptions = (command: Command): Command =>
  command
    .option('--construct <path>', 'which Keygate, where the app has several')
    .option('--value <name=value>', 'a value that the app leaves to deploy time (repeats)', collect);

export const withConfigOptions = (command: Command): Command =>
  withAssemblyOptions(command.option('--config <path>', "the authorizer's config: a JSON file, or your app's cdk.out"));

export function valuesIn({ value = [] }: ConfigOptions): DeployValues {
  const pairs = value.map((pair) => {
    const [, name, text = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!name) throw usageError('--value takes NAME=VALUE');
    return [name, text] as const;
  });
  return new DeployValues(new Map(pairs));
}

/** What `--config` names, or else `fallback`. */
export function sourceIn(options: ConfigOptions, fallback: KeygateConfig = {}): ConfigSource {
  const { config, construct } = options;
  const values = valuesIn(options);
  const source = config === undefined ? { config: fallback, values } : readSource(config, construct, values);
  if (construct !== undefined && !source.app)
    throw usageError('--construct needs --config with a folder such as cdk.out');
  values.refuseUnused();
  return source;
}

export function settingsIn(options: ConfigOptions): Settings | undefined {
  const { config } = sourceIn(options);
  return options.config === undefined ? undefined : withDefaults(config);
}
