import { Fault, KeygateError } from '../../../base/errors';

const MAX_NAMED = 100;

/** Collects the errors of items that cannot be read, so that one damaged item does not stop work on the others. */
export class DamagedItems {
  readonly messages: string[] = [];
  count = 0;

  /** Returns the result of `read` in a list of one, or an empty list if the item is damaged. */
  skipping<T>(read: () => T): T[] {
    try {
      return [read()];
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (++this.count <= MAX_NAMED) this.messages.push(error.message);
      return [];
    }
  }

  /** Call it after all the sound items have been dealt with. */
  throwIfAny(): void {
    if (this.count === 0) return;
    const more = this.count > MAX_NAMED ? [`and ${this.count - MAX_NAMED} more`] : [];
    const title = `${this.count === 1 ? 'One item was' : `${this.count} items were`} left out:`;
    throw new KeygateError('damaged_items', [title, ...this.messages, ...more].join('\n  '));
  }
}
