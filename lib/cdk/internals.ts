import type { IConstruct } from 'constructs';
import type { DeployedConfig } from './deployed-config';
import type { InfrastructureProps } from './props';
import type { Storage } from './storage';

/** What a `KeygateConsole` needs from its `Keygate`. It is kept in a WeakMap so that it is not public API. */
interface KeygateInternals extends DeployedConfig {
  readonly props: InfrastructureProps;
  readonly files: Readonly<Record<string, string>>;
  readonly storage: Storage;
}

export const internals = new WeakMap<IConstruct, KeygateInternals>();
