import { describeCause, KeygateError } from '../../base/errors';
import { DamagedItems } from '../store/table/damaged-items';

const CONSEQUENCES = {
  undelivered: 'Some notices were not delivered, and come with the next sweep',
  unrecorded: 'Some notices were delivered but not recorded, so the next sweep sends them again under the same ids',
  unread: 'A part of the table could not be read, and is left for the next sweep',
  unsaved: 'The place where the sweep stopped could not be saved',
};

/** Collects what goes wrong in a sweep, so that nothing stops the work on other keys and nothing goes unsaid. */
export class SweepProblems {
  readonly damaged = new DamagedItems();
  ranOutOfTime = false;
  private readonly firstErrors = new Map<keyof typeof CONSEQUENCES, unknown>();

  add(kind: keyof typeof CONSEQUENCES, error: unknown): void {
    if (!this.firstErrors.has(kind)) this.firstErrors.set(kind, error);
  }

  throwIfAny(delivered: number): void {
    const lines = [...this.firstErrors].map(([kind, error]) => `${CONSEQUENCES[kind]}: ${describeCause(error)}`);
    if (this.ranOutOfTime) lines.push('Time ran out; the next sweep goes on from where this one stopped');
    try {
      this.damaged.throwIfAny();
    } catch (error) {
      if (lines.length === 0) throw error;
      lines.push((error as Error).message);
    }
    if (lines.length === 0) return;
    const [cause] = this.firstErrors.values();
    const title = `The expiry sweep did not finish. Notices delivered: ${delivered}.`;
    throw new KeygateError('unavailable', [title, ...lines].join('\n  '), { cause });
  }
}
