import { Fault, KeygateError } from '../../../base/errors';

const MAX_NAMED = 100;

/** Sets items that cannot be read aside, so that one of them hides none of the others. */
export class DamagedItems {
  readonly messages: string[] = [];
  count = 0;

  /** What `read` gives, in a list that is empty if the item is damaged. */
  skipping<T>(read: () => T): T[] {
    try {
      return [read()];
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      if (++this.count <= MAX_NAMED) this.messages.push(error.message);
      return [];
    }
  }

  /** Call it once all the others are dealt with. */
  throwIfAny(): void {
    if (this.count === 0) return;
    const more = this.count > MAX_NAMED ? [`and ${this.count - MAX_NAMED} more`] : [];
    const title = `${this.count === 1 ? 'One item was' : `${this.count} items were`} left out:`;
    throw new KeygateError('damaged_items', [title, ...this.messages, ...more].join('\n  '));
  }
}
