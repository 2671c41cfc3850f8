// The flags that name a config, and the loading of what they name.
import type { Command } from 'commander';
import { invalidInput } from '../../base/errors';
import { type Settings, withDefaults } from '../../config/defaults';
import type { KeygateConfig } from '../../config/types';
import { type ConfigSource, readSource } from '../source/config-source';
import { DeployValues } from '../source/deploy-values';
import { collect, parsePairs } from './flag-values';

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

export const parseDeployValues = ({ value = [] }: ConfigOptions): DeployValues =>
  new DeployValues(new Map(parsePairs(value, '--value takes NAME=VALUE')));

/** Loads the config that `--config` names, or uses `fallback` without that flag. */
export function loadSource(options: ConfigOptions, fallback: KeygateConfig = {}): ConfigSource {
  const { config, construct } = options;
  const values = parseDeployValues(options);
  const source = config === undefined ? { config: fallback, values } : readSource(config, construct, values);
  if (construct !== undefined && !source.app)
    throw invalidInput('--construct needs --config with a folder such as cdk.out');
  values.refuseUnused();
  return source;
}

export function loadSettings(options: ConfigOptions): Settings | undefined {
  const { config } = loadSource(options);
  return options.config === undefined ? undefined : withDefaults(config);
}
