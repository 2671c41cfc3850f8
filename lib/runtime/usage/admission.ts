import { isMetered, type Settings } from '../../config/defaults';
import { ADMITTED, type Admit, type Hold } from '../../core/admission';
import type { Caller } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import { LastUse } from './last-use';
import type { AdmissionOptions, Meter, MeterParts } from './meter';
import { findPlanLimits } from './plans';

/** Admits requests, finds a hold again from its receipt, and writes what is pending at shutdown. */
export interface Metering {
  readonly admit: Admit;
  holdOf(receipt: string): Promise<Hold>;
  close(): Promise<void>;
}

export function buildMetering(settings: Settings, parts: MeterParts, options: AdmissionOptions): Metering {
  const lastUse = new LastUse(parts);
  let meter: Meter | undefined;
  let loading: Promise<Meter> | undefined;
  const loadMeter = () => {
    loading ??= import('./meter').then((module) => new module.Meter(settings, parts, options));
    return loading;
  };
  const needsMeter = isMetered(settings) || settings.usage?.receipts;
  // Start the import now, so that it runs in Lambda's init phase and not during a request.
  if (needsMeter) loadMeter();

  /** Records each key's last use. It returns a promise only if there is something to write. */
  function noteUse(
    credentials: readonly Caller[],
    cost: number,
    request: GatewayRequest,
  ): Promise<unknown> | undefined {
    let writing: Promise<unknown> | undefined;
    for (const { identity, terms } of credentials) {
      const { keyId } = identity;
      if (!terms || !keyId) continue;
      if (!meter && terms.plan !== undefined) findPlanLimits(settings, terms.plan, keyId);
      // The meter's write records the last use too, but only for the first key in a line of rotated keys.
      const isRecordedByMeter = terms.plan !== undefined && cost > 0 && keyId === terms.countedAs;
      const write = isRecordedByMeter || options.readOnly ? undefined : lastUse.note(keyId, request);
      if (write) writing = Promise.all([writing, write]);
    }
    return writing;
  }

  const admitAll: Admit = (credentials, cost, request) =>
    noteUse(credentials, cost, request)?.then(() => ADMITTED) ?? ADMITTED;
  const admitMetered: Admit = async (credentials, cost, request) => {
    meter ??= await loadMeter();
    const admission = await meter.admit(credentials, cost, request);
    const writing = admission.refusal ? undefined : noteUse(credentials, cost, request);
    if (writing) await writing;
    return admission;
  };
  return {
    admit: needsMeter ? admitMetered : admitAll,
    holdOf: async (receipt) => (await loadMeter()).holdOf(receipt),
    close: async () => (await loading)?.close(),
  };
}
