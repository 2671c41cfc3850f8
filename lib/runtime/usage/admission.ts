import type { Settings } from '../../config/defaults';
import { isMetered } from '../../config/defaults';
import type { Admission, Admittance } from '../../core/admission';
import type { TableParts } from '../items/item-cache';
import { LastUse } from './last-use';
import type { Meter } from './meter';
import { limitsOf } from './plans';

export interface AdmissionOptions {
  /** Counts no request and records no use, but still refuses a suspended owner or an unknown plan. */
  readonly readOnly?: boolean;
  /** Whether the door shows what is left, which a request that costs nothing must then read. */
  readonly showsQuota?: boolean;
}

const ADMITTED: Admittance = {};

export function buildAdmission(settings: Settings, parts: TableParts, options: AdmissionOptions): Admission {
  const lastUse = new LastUse(parts.table, parts.warn);
  let meter: Meter | undefined;
  const loading = isMetered(settings) && import('./meter').then((module) => new module.Meter(settings, parts, options));

  return async (credentials, cost, request) => {
    if (loading) meter ??= await loading;
    const admittance = meter ? await meter.admit(credentials, cost, request) : ADMITTED;
    if (admittance.refusal) return admittance;

    for (const {
      identity: { keyId },
      terms,
    } of credentials) {
      if (!terms || !keyId) continue;
      if (!meter && terms.plan !== undefined) limitsOf(settings, terms.plan, keyId);
      // A line of rotated keys shares one usage item, which has the last use of the first alone.
      const isNoted = terms.plan !== undefined && cost > 0 && keyId === terms.countedAs;
      const writing = isNoted || options.readOnly ? undefined : lastUse.note(keyId, request);
      if (writing) await writing;
    }
    return admittance;
  };
}
