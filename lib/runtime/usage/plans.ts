import { Fault } from '../../base/errors';
import { own } from '../../base/json';
import type { Settings } from '../../config/defaults';
import type { PlanLimit } from '../../config/types';
import { isKeyId } from '../../table/key-patterns';

/** Throws if the config has no such plan. `subject` is the id of the key or owner that has the plan. */
export function findPlanLimits({ plans }: Settings, plan: string, subject: string): readonly PlanLimit[] {
  const limits = own(plans, plan);
  if (limits) return limits;
  const [keyId, command] = isKeyId(subject) ? [subject, 'keys update'] : [undefined, 'owners set'];
  throw new Fault(
    'unknown_plan',
    `${subject} has the unknown plan "${plan}"; add it to the config's plans, or run keygate ${command}`,
    keyId,
  );
}
