import { UNIT_MS } from '../../../base/time';

const UNITS = ['day', 'hour', 'minute'] as const;

/** Says when a wait ends, such as `in 8 days`. A unit is used from two of it upwards, so that rounding hides little. */
export function describeWait(seconds: number): string {
  const ms = seconds * UNIT_MS.second;
  const unit = UNITS.find((one) => ms >= 2 * UNIT_MS[one]) ?? 'second';
  return new Intl.RelativeTimeFormat('en').format(Math.round(ms / UNIT_MS[unit]), unit);
}
