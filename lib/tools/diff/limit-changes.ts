import { own } from '../../base/json';
import type { Settings } from '../../config/defaults';
import { buildDeploymentFacts } from '../../config/deployment/facts';
import { PERIODS, type Period, type PlanLimit } from '../../config/types';
import { describeLimits } from '../describe-limits';
import { classifyChange, combineChanges, type SettingChange } from './changes';

/** Compares the plans' limits, and how long a revoked credential keeps working. */
export function limitChanges(before: Settings, after: Settings): SettingChange[] {
  const names = Object.keys({ ...before.plans, ...after.plans });
  const plans = names.flatMap((name) => comparePlans(`plans.${name}`, own(before.plans, name), own(after.plans, name)));
  const [from, to] = [before.owners?.defaultPlan, after.owners?.defaultPlan];
  const limitsOf = ({ plans }: Settings, name?: string) => (name === undefined ? [] : plans[name]);
  const byDefault = from === to ? [] : comparePlans('owners.defaultPlan', limitsOf(before, from), limitsOf(after, to));

  const [was, is] = [computeRevocationDelays(before), computeRevocationDelays(after)];
  const delays = Object.entries(is).flatMap(([what, seconds]) => {
    const earlier = was[what];
    const change = earlier !== undefined && classifyChange(seconds > earlier, seconds < earlier);
    return change ? { setting: 'cache', change, before: `${what} ${earlier} s`, after: `${what} ${seconds} s` } : [];
  });
  // One cache setting can move several of the delays, so show only the first change in each direction.
  return [...plans, ...byDefault, ...new Map(delays.toReversed().map((delay) => [delay.change, delay])).values()];
}

function computeRevocationDelays(settings: Settings): Readonly<Record<string, number>> {
  const { revocationSeconds, unannouncedSeconds } = buildDeploymentFacts(settings);
  const { staleOnErrorSeconds, secretSeconds, memorySeconds, gatewaySeconds } = settings.cache;
  return {
    'a revoked key works for': revocationSeconds,
    'in an outage, a revoked key works for': unannouncedSeconds + staleOnErrorSeconds,
    'a replaced secret works for': secretSeconds + gatewaySeconds,
    'a revoked opaque token works for': memorySeconds + gatewaySeconds,
  };
}

/** Undefined limits mean that the plan does not exist, so that its keys get 500. */
function comparePlans(setting: string, before?: readonly PlanLimit[], after?: readonly PlanLimit[]): SettingChange[] {
  const findAmounts = (limits: readonly PlanLimit[] | undefined, period: Period) => {
    const { requests = limits ? Infinity : -1, overage } = limits?.find(({ per }) => per === period) ?? {};
    return { included: requests, most: overage ? Infinity : requests };
  };
  const comparePeriod = (period: Period) => {
    const [from, to] = [findAmounts(before, period), findAmounts(after, period)];
    return (['included', 'most'] as const).map((name) => classifyChange(to[name] > from[name], to[name] < from[name]));
  };
  // With no overage in its plan, an owner that has credits pays for every request.
  const [had, has] = [before, after].map((limits) => limits?.some(({ overage }) => overage) ?? false) as [
    boolean,
    boolean,
  ];
  const change = combineChanges(...PERIODS.flatMap(comparePeriod), classifyChange(has && !had, had && !has));
  const describe = (limits?: readonly PlanLimit[]) => (limits ? describeLimits(limits) : 'no such plan');
  return change ? [{ setting, change, before: describe(before), after: describe(after) }] : [];
}
