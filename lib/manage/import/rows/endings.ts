// Reads the cells that can stop a key from working.

import { invalidFile, KeygateError } from '../../../base/errors';
import { UNIT_MS } from '../../../base/time';
import type { KeyStatus } from '../../../table/key-record';
import { parseTime, placeholderError, START_OF_TIME } from '../time-cells';
import { type Column, formatFlag } from './columns';

const YES = /^(true|t|yes|y|1|1\.0|on|wahr|ja|vrai|oui|verdadero|vero|waar)$/i;
const NO = /^(false|f|no|n|0|0\.0|off|falsch|nein|faux|non|falso|onwaar)$/i;
const STATUS_WORDS: readonly (readonly [KeyStatus, RegExp])[] = [
  ['active', /^(active|activated|enabled|valid|live|approved|ok)$/i],
  [
    'disabled',
    /^(disabled|inactive|deactivated|suspended|blocked|banned|locked|paused|frozen|archived|invalid|cancell?ed)$/i,
  ],
  ['revoked', /^(revoked|deleted|compromised)$/i],
  ['expired', /^expired$/i],
];

/**
 * What one cell says about a key's end. It is empty for a cell such as `revoked: false`, which does not prove that the
 * key is active.
 */
export interface Ending {
  readonly status?: KeyStatus;
  readonly expiresAt?: string;
}

export const findStatus = (word: string): KeyStatus | undefined =>
  STATUS_WORDS.find(([, pattern]) => pattern.test(word))?.[0];

/** Reads a cell that is not empty. An ambiguous cell is an error, which also says how to ignore its column. */
export function readEnding(cell: string, column: Column): Ending {
  try {
    if (column.field === 'expires') return { expiresAt: parseTime(cell, column.label) };
    if (column.field === 'enabled') return { status: readEnabled(cell, column) };
    return column.field === 'status' ? { status: readStatus(cell, column) } : readFlagOrTime(cell, column);
  } catch (error) {
    if (!(error instanceof KeygateError)) throw error;
    throw invalidFile(`${error.message}. If the column ends no key, pass ${formatFlag(column, 'ignore')}`);
  }
}

function readEnabled(cell: string, column: Column): KeyStatus {
  if (YES.test(cell) || findStatus(cell) === 'active') return 'active';
  if (NO.test(cell) || findStatus(cell)) return 'disabled';
  throw invalidFile(`${column.label} must be true or false`);
}

function readStatus(cell: string, column: Column): KeyStatus {
  const status = findStatus(cell);
  if (status) return status;
  // The first value of a Rails enum is 0, and it is usually "active". Elsewhere 0 is "off".
  if (/^\d$/.test(cell)) {
    throw invalidFile(
      `${column.label} is a number, and either could mean "active"; pass ${formatFlag(column, 'enabled')} if 1 does, or ${formatFlag(column, 'disabled')} if 0 does`,
    );
  }
  if (YES.test(cell) || NO.test(cell)) return YES.test(cell) ? 'active' : 'disabled';
  throw invalidFile(`${column.label} may mean that the key has ended; write active, disabled, expired or revoked`);
}

/** Reads a `revoked`, `disabled` or `expired` cell, which has either true or the time when it happened. */
function readFlagOrTime(cell: string, column: Column): Ending {
  const status = column.field as KeyStatus;
  if (YES.test(cell)) return { status };
  const named = findStatus(cell);
  if (NO.test(cell) || named === 'active') return {};
  if (named) return { status: named };

  const time = parseTime(cell, column.label);
  if (time === undefined || status === 'expired') return { expiresAt: time };
  if (time === START_OF_TIME) throw placeholderError(column.label);
  // A revocation is final, so one that is only planned must not be applied. The day's margin allows for a time with no
  // zone.
  if (status === 'revoked' && Date.parse(time) > Date.now() + UNIT_MS.day) {
    throw invalidFile(
      `${column.label} is in the future; pass ${formatFlag(column, 'expires')} if the key works until then, or ${formatFlag(column, 'disabled')} if not`,
    );
  }
  return { status };
}
