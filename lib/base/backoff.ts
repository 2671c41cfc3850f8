/** The first failures cause no pause, so that the next request recovers at once from a brief fault. */
const FREE_FAILURES = 2;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;

/** How long to leave an endpoint alone after this many failures in a row. */
export const pauseAfter = (failures: number): number =>
  failures <= FREE_FAILURES ? 0 : Math.min(FIRST_PAUSE_MS * 2 ** (failures - FREE_FAILURES - 1), LONGEST_PAUSE_MS);

/**
 * Pauses the calls to a failing endpoint for longer and longer. During a pause, `run` throws the last error at once.
 */
export class Backoff {
  private failures = 0;
  private last?: { readonly error: unknown; readonly retryAt: number };

  async run<T>(call: () => Promise<T>): Promise<T> {
    if (this.last && Date.now() < this.last.retryAt) throw this.last.error;
    const failuresBefore = this.failures;
    try {
      const result = await call();
      this.failures = 0;
      return result;
    } catch (error) {
      // Concurrent calls that fail count as one failure.
      this.failures = failuresBefore + 1;
      this.last = { error, retryAt: Date.now() + pauseAfter(this.failures) };
      throw error;
    }
  }
}
