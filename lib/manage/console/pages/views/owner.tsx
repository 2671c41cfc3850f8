import { describeNoBalance, hasOverage } from '../../../prepaid';
import { get, type JudgedOwner, type OwnerInfo } from '../api';
import { count, describeLimits, limitsOf } from '../format';
import { linkTo, useLoading, useMe } from '../hooks';
import { Heading, Loaded, Warning } from '../parts/layout';
import { History } from '../parts/table';
import { UsageCard } from '../parts/usage';
import { OwnerActions } from './owner-actions';
import { OwnerLogs } from './owner-logs';
import { RefusalNotice, UnknownPlansNote } from './owner-refusal';

export function Owner({ name }: { readonly name: string }) {
  const me = useMe();
  const loading = useLoading(name, () => get<JudgedOwner & { warning?: string }>('v1/owner', { name }));
  const { value } = loading;
  const status = value?.refused ?? value?.status;
  const unmeteredLabel = describeNoBalance(value?.refused);
  const isOverage = (plan?: string) =>
    me.may.read ? hasOverage({ plan }, me) : limitsOf(me, plan).some(({ overage }) => overage);
  return (
    <>
      {me.may.read ? (
        <Heading title={name} status={status} back={['Overview', linkTo('/overview')]}>
          <a class="button" href={linkTo('/keys', { owner: name })}>
            Keys
          </a>
          {value && me.may.write && <OwnerActions of={value} loading={loading} />}
        </Heading>
      ) : (
        <Heading title="Usage" status={status} lead="All your keys share one plan and one balance." />
      )}
      {value && <RefusalNotice of={value} />}
      <UnknownPlansNote />
      <Loaded from={loading}>
        {({ plan = me.defaultPlan, renewsOn, credits, debt, history, warning }) => (
          <>
            {warning && <Warning>{warning}</Warning>}
            <div class="tiles">
              <div class="card gauge">
                <span class="muted">Plan</span>
                <strong>{plan ?? 'None'}</strong>
                <span class="muted">{describeLimits(me, plan) || (plan ? '' : 'No limits')}</span>
                {renewsOn && <span class="muted">The month starts on day {renewsOn}</span>}
              </div>
              <div class="card gauge">
                <span class="muted">Credits</span>
                <strong>{debt ? count(-debt) : credits === undefined ? unmeteredLabel : count(credits)}</strong>
                <span class="muted">{describeCredits({ credits, debt }, isOverage(plan))}</span>
              </div>
            </div>
            <UsageCard key={renewsOn} of={{ owner: name }} plan={plan} />
            {me.may.read && <OwnerLogs />}
            {me.may.read && <History entries={history} />}
          </>
        )}
      </Loaded>
    </>
  );
}

function describeCredits({ credits, debt }: Pick<OwnerInfo, 'credits' | 'debt'>, isOverage?: boolean): string {
  const hasSome = credits !== undefined && credits > 0;
  if (isOverage)
    return hasSome
      ? 'Left to spend beyond the allowance'
      : 'Requests beyond the allowance are refused until credits are added';
  if (credits === undefined)
    return debt ? 'Not metered. The next credit makes up for this first' : 'Requests take no credits';
  if (hasSome) return 'Left to spend';
  return `Requests${isOverage === undefined ? ' that take credits' : ''} are refused until more are added`;
}
