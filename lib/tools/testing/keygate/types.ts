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
   * Your extensions. Pass the object itself, although the construct takes the path of its module.
   * @default - none
   *
   * @example
   * ```ts
   * const keygate = await startKeygate(config, { extensions: myExtensions });
   * ```
   */
  readonly extensions?: Extensions;
  /**
   * The text of each secret, by the name or ARN that the config has for it.
   * @default - an `env` secret is read from the environment, and a request that needs another gets 500
   *
   * @example
   * ```ts
   * const keygate = await startKeygate(config, { secrets: { 'prod/jwt-secret': testSecret } });
   * ```
   */
  readonly secrets?: Readonly<Record<string, string>>;
}

/** An authorizer, a guard and a store on one table in memory. */
export interface TestKeygate {
  /**
   * The authorizer's handler. Pass it to `outcomeOf` with an event.
   *
   * @example
   * ```ts
   * const { authorizer } = await startKeygate(config);
   * const { status } = await outcomeOf(authorizer, restEvent({ path: '/orders' }));
   * ```
   */
  readonly authorizer: Authorizer;
  /** A guard with the same config and table, to put in front of your own server. */
  readonly guard: Guard;
  /**
   * Manages the table's keys and owners. A change applies to the next request, whatever the config's `cache` says.
   *
   * @example
   * ```ts
   * const keygate = await startKeygate(config);
   * const { id } = await keygate.store.create({ owner: 'acme' });
   * await keygate.store.revoke(id);
   * ```
   */
  readonly store: KeyStore;
  /** The notices so far. None goes to EventBridge. */
  readonly notices: readonly Notice[];
  /** What the authorizer and the guard have logged, which says why a request was refused. */
  readonly log: readonly LogEntry[];
  /**
   * Stops the table's thread and discards its data.
   *
   * @example
   * ```ts
   * const keygate = await startKeygate(config);
   * afterAll(() => keygate.stop());
   * ```
   */
  stop(): Promise<void>;
}
