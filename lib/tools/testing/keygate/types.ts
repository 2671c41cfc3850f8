import type { InfrastructureProp } from '../../../config/deployment/construct-props';
import type { KeygateConfig } from '../../../config/types';
import type { Authorizer } from '../../../handlers/authorizer/build-authorizer';
import type { Guard, GuardOptions } from '../../../handlers/guard';
import type { KeyStore } from '../../../manage/store/key-store';
import type { Extensions } from '../../../runtime/authenticators/extensions/types';
import type { LogEntry } from '../../../runtime/log/entries';
import type { Notice } from '../../../runtime/log/notice';

/** A config, or all the props of the `Keygate` construct. */
export type TestConfig = KeygateConfig & { readonly [Prop in InfrastructureProp]?: unknown };

export interface StartOptions extends Pick<GuardOptions, 'trustedProxies' | 'basePath'> {
  /**
   * The object itself, where the construct takes its module's path.
   * @default - none
   */
  readonly extensions?: Extensions;
  /**
   * The text of each secret, by the name or ARN that the config has for it.
   * @default - an `env` secret is read from the environment, and a request that needs another gets 500
   */
  readonly secrets?: Readonly<Record<string, string>>;
}

/** An authorizer, a guard and a store on one table in memory. */
export interface TestKeygate {
  /** For `outcomeOf`. */
  readonly authorizer: Authorizer;
  readonly guard: Guard;
  /** A change holds at the next request, whatever the config's `cache` says. */
  readonly store: KeyStore;
  /** The notices so far. None goes to EventBridge. */
  readonly notices: readonly Notice[];
  /** What the authorizer and the guard have logged, which says why a request was refused. */
  readonly log: readonly LogEntry[];
  /** Discards the table. */
  stop(): Promise<void>;
}
