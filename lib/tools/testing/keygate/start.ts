import type { StartOptions, TestConfig, TestKeygate } from './types';

/**
 * Runs the config that you deploy on an empty table in memory, with no call to AWS. It throws a `KeygateError` if the
 * config is invalid.
 *
 * @example
 * ```ts
 * const keygate = await startKeygate(config);
 * const { key } = await keygate.store.create({ owner: 'acme' });
 * const { status } = await outcomeOf(keygate.authorizer, restEvent({ headers: { 'x-api-key': key } }));
 * await keygate.stop();
 * ```
 */
export async function startKeygate(config: TestConfig = {}, options: StartOptions = {}): Promise<TestKeygate> {
  // Loaded here, so that a test that only builds events loads neither the table nor the AWS SDK.
  return (await import('./test-keygate')).startTestKeygate(config, options);
}
