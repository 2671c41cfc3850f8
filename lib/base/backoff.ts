/** One or two failures may be a blip, and the request after them should recover at once. */
const FREE_FAILURES = 2;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;

/** How long to leave an endpoint alone after this many failures in a row. */
export const pauseAfter = (failures: number): number =>
  failures <= FREE_FAILURES ? 0 : Math.min(FIRST_PAUSE_MS * 2 ** (failures - FREE_FAILURES - 1), LONGEST_PAUSE_MS);

/** Leaves a failing endpoint alone for longer and longer, and fails at once meanwhile. */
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
      // Calls that fail side by side count as one.
      this.failures = failuresBefore + 1;
      this.last = { error, retryAt: Date.now() + pauseAfter(this.failures) };
      throw error;
    }
  }
}
